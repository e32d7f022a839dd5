/** The recordings that can be reviewed: which one is open, and bringing in more. */

import { address, complain, get, Loader, send } from "./api";
import { byId, select, setOptions } from "./dom";
import { dateAndTime } from "./format";
import { Opening } from "./panels/opening";
import { Review } from "./review";
import type { Signals } from "./scene";
import { askToAnalyseAgain } from "./settings/dialog";
import type { AlarmStep, Anchor, Import, Recording, StreamEvent } from "./types";

/** What to open once the list has it. With no id, the newest. */
export interface Wish {
  id?: string;
  /** Or the import whose recording it will be. */
  job?: string;
  time?: number;
  frozen?: Signals;
}

function nameOf(recording: Recording, all: Recording[]): string {
  const { dated, started, subject, file, name, copy_of: source } = recording;
  const alike = all.filter(
    (each) => each.started === started && each.name === name && each.file === file,
  );
  const number =
    alike.length > 1 || source
      ? `(analysis ${Math.max(source ? 2 : 1, alike.length - alike.indexOf(recording))})`
      : "";
  return [file ?? name, subject, number, dated ? dateAndTime(started).slice(0, 16) : ""]
    .filter(Boolean)
    .join(" ");
}

export class Shelf {
  review?: Review;
  readonly loader: Loader<[Import[], Recording[]]>;
  private wish: Wish = {};
  private wishes = 0;
  private readonly opening: Opening;

  constructor(
    mayOperate: boolean,
    private readonly onOpen: () => void,
    private readonly redraw: () => void,
  ) {
    this.loader = new Loader(redraw);
    const follow = (job: Import) => this.open({ job: job.id });
    this.opening = new Opening(mayOperate, follow);
    select("recording").onchange = () => this.choose(select("recording").value);
    byId("again").onclick = () => this.review && askToAnalyseAgain(this.review, follow);
    byId("remove").onclick = () => {
      if (confirm("Remove this analysis and its notes? The original stays as it is."))
        send("DELETE", `recordings/${this.review?.recording.id}`).then(
          () => this.open({}),
          complain("Not removed"),
        );
    };
  }

  get isEmpty(): boolean {
    const [jobs = [], listed] = this.loader.value ?? [];
    return listed?.length === 0 && !jobs.some((job) => job.state === "running");
  }

  open(wish: Wish): void {
    [this.wish, this.review, this.wishes] = [wish, undefined, this.wishes + 1];
    this.onOpen();
  }

  /** The first file that the command was given, or the latest that was opened since. */
  openFirstImport(): void {
    const open = (jobs: Import[]) => {
      const usable = jobs.filter((job) => job.state !== "failed" && job.state !== "receiving");
      this.open({
        job: (usable.every((job) => job.state === "done") ? usable.at(-1) : usable[0])?.id,
      });
    };
    get<Import[]>("imports").then(open, () => this.open({}));
  }

  /** Another analysis of the same signal opens at the same page. */
  private choose(id: string): void {
    const [now, next] = [
      this.review?.recording,
      this.loader.value?.[1].find((each) => each.id === id),
    ];
    this.open({ id, time: now && now.started === next?.started ? this.review?.cursor : undefined });
  }

  /** At the signal of a step of an alarm. */
  async openAt({ alarm, time: unix, step }: AlarmStep): Promise<void> {
    const stream = alarm?.source;
    const listed = await get<Recording[]>("recordings");
    const recording = listed.find((each) => each.stream === stream && each.started <= unix);
    if (!recording) throw new Error("nothing of that stream was recorded then");
    const anchors = await get<Anchor[]>(`recordings/${recording.id}/clock`, { points: 20_000 });
    const anchor = anchors.findLast((each) => each.unix <= unix) ?? anchors[0];
    const time = (anchor?.time ?? 0) + unix - (anchor?.unix ?? recording.started);
    if (time < recording.start - 1) throw new Error("that part of the recording has been deleted");
    // The alarm's own event is the more exact, since a replay need not run in real time.
    const query = { trial_type: "alarm", limit: 10_000, newest_first: true };
    const events = await get<StreamEvent[]>(`recordings/${recording.id}/events`, query);
    const own = events.filter((event) => event.label?.endsWith(`${step}: ${alarm?.message}`));
    const [nearest] = own.sort((a, b) => Math.abs(a.onset - time) - Math.abs(b.onset - time));
    this.open({ id: recording.id, time: nearest?.onset ?? time });
  }

  update(): void {
    const isBusy =
      this.wish.job ||
      this.loader.value?.[0].some((job) => ["waiting", "running"].includes(job.state));
    const load = async (): Promise<[Import[], Recording[]]> => [
      await get("imports"),
      await get("recordings"),
    ];
    const [jobs = [], listed = []] =
      this.loader.want(this.wishes, 0, isBusy ? 400 : 2000, load) ?? [];
    this.opening.show(jobs);
    const job = jobs.find((each) => each.id === this.wish.job);
    if (job?.state === "failed") this.opening.retry(job);
    const isComing = job?.state === "waiting" || job?.state === "running";
    const id = job?.recording ?? this.review?.recording.id ?? this.wish.id;
    const recording = listed.find((each) => each.id === id) ?? (isComing ? undefined : listed[0]);
    if (this.loader.value && !isComing) this.wish.job = undefined;
    if (!recording) {
      if (this.loader.value) this.review = undefined;
      return;
    }
    if (this.review?.recording.id !== recording.id) {
      this.review = new Review(recording, this.redraw);
      if (this.wish.time !== undefined) this.review.turnTo(this.wish.time);
      this.review.frozen = this.wish.frozen;
      this.wish = { job: this.wish.job };
    }
    this.review.recording = recording;
    setOptions(
      select("recording"),
      listed.map((each) => [each.id, nameOf(each, listed)]),
    );
    if (select("recording").value !== recording.id) select("recording").value = recording.id;
    byId("remove").hidden = !(recording.file || recording.copy_of) || recording.active;
    const [start, end] = this.review.span;
    const query = { format: select("format").value, start, end };
    byId<HTMLAnchorElement>("export").href = address(`recordings/${recording.id}/export`, query);
  }

  hide(): void {
    this.opening.show([]);
  }
}
