import { complain, get, Loader, type Query, send } from "./api";
import { noteServerTime, serverNow } from "./clock";
import { byId, coalesced, setText } from "./dom";
import { duration, short } from "./format";
import { Live } from "./live";
import { Monitor } from "./monitor";
import { AlarmBar, showAlarmLog, showConnection } from "./panels/alarms";
import { showStreams } from "./panels/streams";
import { askForSubject } from "./panels/subject";
import { blanked, showTiles } from "./panels/tiles";
import { LEAD } from "./review";
import { DEVIATION } from "./scene";
import { Screen } from "./screen";
import { openSettings } from "./settings/dialog";
import { Shelf } from "./shelf";
import type { AlarmStep, Overview, Stream } from "./types";

const POLL_MS = 500;
const POLL_PATIENCE_MS = 1900; // with the above, a silent server shows within 3 s
const VIEWS = ["monitor", "review", "wall", "log"];

/** The page of one monitor: which view and stream are shown, and keeping them up to date. */
export class Bedside {
  private readonly redraw = coalesced(() => this.update(), 120);
  private readonly polled = new Loader<[Overview, Stream[]]>(this.redraw);
  private readonly log = new Loader<AlarmStep[]>(this.redraw);
  private readonly shelf: Shelf;
  private readonly screen: Screen;
  private readonly alarms: AlarmBar;
  private tab = "monitor";
  private wanted = "";
  private live?: Live;
  private answeredAt = 0;
  private streams: Stream[] = [];

  constructor(private readonly mayOperate: boolean) {
    this.alarms = new AlarmBar(mayOperate, (alarm) => `alarms/${alarm.id}/acknowledge`);
    this.shelf = new Shelf(mayOperate, () => this.switchTo("review"), this.redraw);
    this.screen = new Screen(mayOperate, (wish) => this.shelf.open(wish), this.redraw);
  }

  start(): void {
    const [tab = "", id = ""] = location.hash.slice(1).split("/");
    [this.tab, this.wanted] = [VIEWS.includes(tab) ? tab : "monitor", id];
    byId("tabs").hidden = false;
    for (const button of byId("tabs").querySelectorAll("button")) {
      button.onclick = () =>
        button.dataset.view === "review"
          ? this.shelf.open({ id: this.live?.run, time: this.live?.monitor.now })
          : this.switchTo(button.dataset.view ?? "");
    }
    byId("pause").onclick = () => this.togglePause();
    byId("open-settings").onclick = () =>
      this.live?.monitor.status && openSettings(this.live.monitor.id, this.streams);
    byId("new-subject").onclick = () =>
      this.live?.monitor.status && askForSubject(this.live.monitor.status);
    byId("fatigue-reset").onclick = () =>
      send("DELETE", `streams/${this.live?.monitor.id}/fatigue-baseline`).catch(
        complain("Not reset"),
      );
    byId("use-baseline").onclick = () => this.useAsBaseline();
    setInterval(this.redraw, 250);
    this.update();
  }

  private switchTo(tab: string): void {
    this.tab = tab;
    this.redraw();
  }

  private togglePause(): void {
    const frozen = this.live?.signals(this.screen.view.paper.seconds, 0);
    if (this.tab === "review") this.switchTo("monitor");
    else if (frozen && this.live?.run)
      this.shelf.open({
        id: this.live.run,
        time: frozen.span[0] + LEAD * (frozen.span[1] - frozen.span[0]),
        frozen: { ...frozen, waveforms: [...frozen.waveforms] },
      });
  }

  private useAsBaseline(): void {
    const [start, end] = this.shelf.review?.span ?? [];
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
    const ask = <Result>(path: string, query: Query = {}) =>
      get<Result>(path, query, POLL_PATIENCE_MS);
    const overview = ask<Overview>("overview").then((answer) => {
      noteServerTime(answer.now, askedAt);
      return answer;
    });
    const answers = await Promise.all([overview, ask<Stream[]>("streams", { brief: true })]);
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
    monitor?.connect(this.screen.view.paper.query, this.screen.view.paper.seconds);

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

    if (this.tab === "review") this.shelf.update();
    else this.shelf.hide();
    const source =
      this.tab === "review" ? this.shelf.review : this.tab === "monitor" ? this.live : undefined;
    this.showTabs(source !== undefined, streams.length > 0);
    if (this.tab === "log")
      showAlarmLog(
        this.log.want(0, 0, 1000, () => get("alarms/log", { limit: 500 })) ?? [],
        (step) => this.shelf.openAt(step).catch(complain("The signal cannot be shown")),
      );
    if (this.tab === "wall") {
      const alarms = overview?.alarms ?? [];
      const tiles = glances.map((each) => ({
        ...each,
        streams: [each],
        alarms: alarms.filter((alarm) => alarm.source === each.id),
      }));
      showTiles(tiles, "No stream is being monitored.", (id) => this.choose(id));
    }
    const isFollowed = source === this.live || this.shelf.review?.recording.id === this.live?.run;
    this.screen.show(source, overview?.alarms, isFollowed ? monitor?.events.at(-1)?.id : 0);
    byId("use-baseline").hidden = !(isFollowed && monitor?.status?.analysis?.quantities[DEVIATION]);
  }

  private showTabs(hasSource: boolean, hasStreams: boolean): void {
    const { tab } = this;
    for (const button of byId("tabs").querySelectorAll("button"))
      button.ariaPressed = String(button.dataset.view === tab);
    for (const id of ["wall", "log"]) byId(id).hidden = tab !== id;
    const nothingStored = tab === "review" && this.shelf.isEmpty;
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
