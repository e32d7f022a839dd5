import { address, complain, get, Loader, send } from "./api";
import { noteServerTime, serverNow } from "./clock";
import { byId, coalesced, select, setOptions, setText } from "./dom";
import { dateAndTime, duration, short } from "./format";
import { bindGestures } from "./gestures";
import { Live } from "./live";
import { Monitor } from "./monitor";
import { AlarmBar, showAlarmLog, showConnection } from "./panels/alarms";
import { Changes } from "./panels/changes";
import { EventList } from "./panels/events";
import { Extras } from "./panels/extras";
import { askForNote } from "./panels/note";
import { showStreams } from "./panels/streams";
import { askForSubject } from "./panels/subject";
import { blanked, showTiles } from "./panels/tiles";
import { Review } from "./review";
import { DEVIATION, type Scene, type Signals } from "./scene";
import { openSettings } from "./settings/dialog";
import type { AlarmStep, Overview, Range, Recording, Stream, StreamEvent } from "./types";
import { View } from "./view";

const POLL_MS = 500;
const POLL_PATIENCE_MS = 1900; // with the above, a silent server shows within 3 s
const VIEWS = ["monitor", "review", "wall", "log"];

/** The page of one monitor: which view and stream are shown, and keeping them up to date. */
export class Bedside {
  private readonly redraw = coalesced(() => this.update(), 120);
  private readonly polled = new Loader<[Overview, Stream[]]>(this.redraw);
  private readonly recordings = new Loader<Recording[]>(this.redraw);
  private readonly log = new Loader<AlarmStep[]>(this.redraw);
  private readonly view = new View();
  private readonly extras = new Extras();
  private readonly events = new EventList((event) => this.goTo(event), this.redraw);
  private readonly changes = new Changes((event) => this.goTo(event), this.redraw);
  private readonly alarms: AlarmBar;
  private tab = "monitor";
  private wanted = "";
  private live?: Live;
  private review?: Review;
  /** What to review once the list of recordings has it. */
  private pending?: { id?: string; span?: Range; frozen?: Signals };
  private scene?: Scene;
  private rows: string[] = [];
  private opened = 0;
  private answeredAt = 0;
  private streams: Stream[] = [];

  constructor(private readonly mayOperate: boolean) {
    this.alarms = new AlarmBar(mayOperate, (alarm) => `alarms/${alarm.id}/acknowledge`);
  }

  start(): void {
    const [tab = "", id = ""] = location.hash.slice(1).split("/");
    [this.tab, this.wanted] = [VIEWS.includes(tab) ? tab : "monitor", id];
    if (this.tab === "review") this.pending = {};
    byId("tabs").hidden = false;
    for (const button of byId("tabs").querySelectorAll("button")) {
      button.onclick = () =>
        button.dataset.view === "review"
          ? this.open({ id: this.live?.run })
          : this.switchTo(button.dataset.view ?? "");
    }
    byId("pause").onclick = () => this.togglePause();
    byId("note").onclick = () => this.note();
    byId("open-settings").onclick = () =>
      this.live?.monitor.status && openSettings(this.live.monitor.status, this.streams);
    byId("new-subject").onclick = () =>
      this.live?.monitor.status && askForSubject(this.live.monitor.status);
    byId("fatigue-reset").onclick = () =>
      send("DELETE", `streams/${this.live?.monitor.id}/fatigue-baseline`).catch(
        complain("Not reset"),
      );
    byId("use-baseline").onclick = () => this.useAsBaseline();
    select("recording").onchange = () => this.open({ id: select("recording").value });
    const review = () => (this.tab === "review" ? this.review : undefined);
    bindGestures(this.view, review, (time) => this.note(time), this.redraw);
    document.addEventListener("change", this.redraw);
    setInterval(this.redraw, 250);
    this.animate(0, 0);
    this.update();
  }

  private switchTo(tab: string): void {
    this.tab = tab;
    this.redraw();
  }

  private open(pending: NonNullable<Bedside["pending"]>): void {
    [this.pending, this.review] = [pending, undefined];
    this.recordings.value = undefined;
    this.opened += 1;
    this.switchTo("review");
  }

  private togglePause(): void {
    const frozen = this.live?.signals(Number(select("time-base").value), 0);
    if (this.tab === "review") this.switchTo("monitor");
    else if (frozen && this.live?.run)
      this.open({
        id: this.live.run,
        span: frozen.span,
        frozen: { ...frozen, waveforms: [...frozen.waveforms] },
      });
  }

  private goTo(event: StreamEvent): void {
    const half = Number(select("time-base").value) / 2;
    const span: Range = [event.onset - half, event.onset + half];
    if (this.tab === "review") this.review?.show(...span);
    else this.open({ id: this.live?.run, span });
    this.view.rowsWith(event.channel);
    this.redraw();
  }

  private note(time?: number): void {
    const { monitor } = this.live ?? {};
    const span = this.tab === "review" ? this.review?.span : undefined;
    if (!monitor || byId<HTMLButtonElement>("note").disabled) return;
    askForNote(
      monitor.id,
      Math.max(0, Math.min(monitor.now, time ?? (span ? (span[0] + span[1]) / 2 : Infinity))),
    );
  }

  private useAsBaseline(): void {
    const [start, end] = this.review?.span ?? [];
    const baseline = { start, end, trailing: null };
    send("PATCH", `streams/${this.live?.monitor.id}/settings`, { baseline }).then(
      () => this.switchTo("monitor"),
      complain("The baseline was not set"),
    );
  }

  private pick(id: string): void {
    if (id === this.live?.monitor.id) return;
    this.live?.monitor.close();
    this.live = new Live(new Monitor(id, this.redraw), this.redraw);
  }

  private choose(id: string): void {
    if (this.mayOperate) send("PUT", `streams/${id}/monitor`).catch(complain("Not started"));
    this.pick(id);
    this.switchTo("monitor");
  }

  private async poll(): Promise<[Overview, Stream[]]> {
    const askedAt = Date.now();
    const ask = <Result>(path: string) => get<Result>(path, {}, POLL_PATIENCE_MS);
    const overview = ask<Overview>("overview").then((answer) => {
      noteServerTime(answer.now, askedAt);
      return answer;
    });
    const answers = await Promise.all([overview, ask<Stream[]>("streams")]);
    [this.answeredAt, this.streams] = [performance.now(), answers[1]];
    return answers;
  }

  private update(): void {
    const [overview, streams = []] = this.polled.want(0, 0, POLL_MS, () => this.poll()) ?? [];
    const moved = streams.find((stream) => stream.id === this.live?.monitor.id)?.successor;
    if (moved) this.pick(moved);
    const monitored = streams.filter((stream) => stream.kind === "signal" && stream.monitored);
    const first = monitored.find((stream) => stream.id === this.wanted) ?? monitored[0];
    if (first && !streams.some((stream) => stream.id === this.live?.monitor.id))
      this.pick(first.id);
    const monitor = this.live?.monitor;
    monitor?.connect(select("waveform").value, Number(select("time-base").value));

    const known = streams.some((stream) => stream.id === monitor?.id);
    // Whether the socket or the poll times out first, the whole page changes at once.
    const overdue = performance.now() - this.answeredAt > 3 * POLL_MS;
    const reachable =
      !this.polled.failed && !(overdue && known && monitor?.status && !monitor.connected);
    if (monitor) monitor.reachable = reachable;
    let state = !reachable ? "Disconnected" : overview ? "Connected" : "Connecting";
    if (reachable && monitor)
      state = monitor.connected
        ? (monitor.problem ?? "Live")
        : !known
          ? "Stream lost"
          : monitor.status
            ? "Disconnected"
            : "Connecting";
    const isPast = this.tab === "review" && state === "Live";
    showConnection(isPast ? "Reviewing" : state, state === "Live" || state === "Connected");
    const waited = serverNow() - (overview?.now ?? 0);
    const glances = (overview?.streams ?? []).map((each) => {
      const lifetime = streams.find((stream) => stream.id === each.id)?.frame_lifetime ?? 0;
      if (!reachable) return blanked(each, "Disconnected");
      return !each.reason && (each.data_age ?? 0) + waited > lifetime
        ? blanked(each, "Lagging")
        : each;
    });
    showStreams(streams, glances, reachable, monitor?.id, (id) => this.choose(id));
    this.alarms.show(overview?.alarms ?? [], overview?.paused_for ?? 0, reachable);
    setText(byId("storage"), overview && reachable ? describeStorage(overview.storage) : "");

    if (this.tab === "review") this.findRecording();
    const source =
      this.tab === "review" ? this.review : this.tab === "monitor" ? this.live : undefined;
    this.showTabs(source !== undefined, streams.length > 0);
    if (this.tab === "log")
      showAlarmLog(this.log.want(0, 0, 1000, () => get("alarms/log", { limit: 500 })) ?? []);
    if (this.tab === "wall") {
      const alarms = overview?.alarms ?? [];
      const tiles = glances.map((each) => ({
        ...each,
        streams: [each],
        alarms: alarms.filter((alarm) => alarm.source === each.id),
      }));
      showTiles(tiles, "No stream is being monitored.", (id) => this.choose(id));
    }
    if (source) this.showSource(source);
  }

  private showTabs(hasSource: boolean, hasStreams: boolean): void {
    const { tab } = this;
    for (const button of byId("tabs").querySelectorAll("button"))
      button.ariaPressed = String(button.dataset.view === tab);
    for (const id of ["wall", "log"]) byId(id).hidden = tab !== id;
    byId("monitor").hidden = !hasSource;
    byId("monitor").classList.toggle("reviewing", tab === "review");
    const nothingStored = tab === "review" && this.recordings.value?.length === 0;
    byId("welcome").hidden = hasSource || !(tab === "monitor" || nothingStored);
    setText(
      byId("welcome-title"),
      nothingStored
        ? "Nothing is recorded yet"
        : hasStreams
          ? "Pick a stream"
          : "Looking for LSL streams",
    );
    setText(byId("pause"), tab === "review" ? "Back to live (P)" : "Pause (P)");
    const hash = `#${tab}/${this.live?.monitor.id ?? this.wanted}`;
    if (location.hash !== hash) history.replaceState(null, "", hash);
  }

  private findRecording(): void {
    const listed = this.recordings.want(this.opened, 0, 2000, () => get("recordings")) ?? [];
    const id = this.review?.recording.id ?? this.pending?.id;
    const recording = listed.find((each) => each.id === id) ?? listed[0];
    if (!recording) return;
    if (this.review?.recording.id !== recording.id) {
      this.review = new Review(recording, [0, 1], this.redraw);
      this.review.show(...(this.pending?.span ?? [recording.start, recording.end]));
      [this.review.frozen, this.pending] = [this.pending?.frozen, undefined];
    }
    this.review.recording = recording;
    setOptions(
      select("recording"),
      listed.map((each) => [
        each.id,
        `${dateAndTime(each.started).slice(0, 16)} ${each.subject} ${each.name}`,
      ]),
    );
    if (select("recording").value !== recording.id) select("recording").value = recording.id;
    const [start, end] = this.review.span;
    byId<HTMLAnchorElement>("export").href = address(`recordings/${recording.id}/export`, {
      format: select("format").value,
      start,
      end,
    });
  }

  private showSource(source: Live | Review): void {
    const subject = source.subject();
    if (!subject) return;
    const choice = this.view.describe(subject);
    const isLive = source instanceof Live;
    const run = isLive ? source.run : source.recording.id;
    this.scene = isLive
      ? source.scene(choice, Number(select("trend-base").value))
      : source.scene(choice);
    this.rows = this.view.rows(isLive ? subject.channels : source.recording.channels);
    this.view.show(subject, this.scene, choice, isLive);
    if (!isLive)
      this.view.showSignals(
        source.signals(this.rows, select("waveform").value === "filtered"),
        this.rows,
        this.scene.events,
      );
    this.extras.show(isLive ? source : undefined, subject, choice);
    const growing = run === this.live?.run ? this.live?.monitor.events : undefined;
    this.events.show(run, subject, growing?.at(-1)?.id ?? 0);
    this.changes.show(run, subject, isLive ? undefined : source.span);
    byId("use-baseline").hidden = !(growing && subject.analysis?.quantities[DEVIATION]);
    byId<HTMLButtonElement>("note").disabled = !(this.mayOperate && run && growing);
  }

  private animate(now: number, before: number): void {
    requestAnimationFrame((next) => this.animate(next, now));
    if (this.tab !== "monitor" || !this.live || !this.scene) return;
    const signals = this.live.signals(Number(select("time-base").value), (now - before) / 1000);
    this.view.showSignals(signals, this.rows, this.live.monitor.events);
  }
}

function describeStorage({
  recording,
  free_bytes: free,
  seconds_left: left,
  fault,
}: Overview["storage"]): string {
  if (fault) return `Disk fault: ${fault}`;
  const room = left === null ? "" : `, enough for ${duration(left)}`;
  return `${recording ? "Recording is on" : "Recording is off"}. ${short((free ?? 0) / 1e9)} GB free${room}.`;
}
