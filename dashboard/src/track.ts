import { get, Loader } from "./api";
import { type Column, columnsOf } from "./scene";
import { meanRow, scalesOf, valuesOf } from "./series";
import type { Analysis, Frame, Range, Trend } from "./types";

const [HISTORY_POINTS, SPARING_POINTS] = [700, 100];
const LONGEST_SKIP = 2; // seconds of frames that a slow link may leave out
const MOST_RECENT = 2400;

export interface Wanted {
  name: string;
  /** Their mean is taken. */
  channels: string[];
  /** Only this one is kept. By default all, and then their mean. */
  scale?: number;
  analysis: Analysis;
  /** The recording, once the store has it. */
  run?: string;
  /** The link is slow, so the history must not crowd out the frames. */
  sparing: boolean;
}

/** One live series over time: history from the store, and on its end the frames as they come. */
export class Track {
  private recent: Column[] = [];
  private key = "";
  private wanted?: Wanted;
  private readonly history: Loader<Column[]>;

  constructor(onChange: () => void) {
    this.history = new Loader(onChange);
  }

  append(frame: Frame): void {
    if (!this.wanted) return;
    const { name, channels, scale, analysis } = this.wanted;
    const all = meanRow(channels.map((channel) => valuesOf(frame, name, channel) ?? []));
    if (!all.length) return;
    const values =
      scale === undefined ? all : [all.at(scalesOf(analysis, name).indexOf(scale)) ?? Number.NaN];
    const own = frame.time - (analysis.profiles[name]?.seconds ?? analysis.hop);
    const before = this.recent.at(-1)?.end ?? Number.NEGATIVE_INFINITY;
    const start = this.wanted.sparing && own - before < LONGEST_SKIP ? before : own;
    this.recent.push({ start, end: frame.time, mean: values, low: values, high: values });
    this.recent.splice(0, this.recent.length - MOST_RECENT);
  }

  /** The history is asked for again when `detail` changes. */
  columns(wanted: Wanted, span: Range, detail: unknown, latest?: Frame): Column[] {
    const { name, channels: channel, scale, analysis, run, sparing } = wanted;
    const scales = scale === undefined ? scalesOf(analysis, name) : [];
    const key = JSON.stringify([run, name, channel, scales, scale]);
    this.wanted = wanted;
    if (key !== this.key) {
      [this.key, this.recent] = [key, []];
      if (latest) this.append(latest);
    }
    const [points, maxAge] = sparing ? [SPARING_POINTS, 120_000] : [HISTORY_POINTS, 15_000];
    const query = { measure: name, channel, scale, start: span[0], end: span[1], points };
    const load = () =>
      get<Trend>(`recordings/${run}/trends`, query).then((trend) =>
        columnsOf(trend, scales, scale),
      );
    const stored = (run && this.history.want(key, detail, maxAge, load)) || [];
    // What the store has given need not be kept twice, nor what has scrolled out of view.
    const covered = Math.max(span[0], stored.at(-1)?.end ?? 0) + 1e-3;
    this.recent = this.recent.filter((column) => column.end > covered);
    return [...stored, ...this.recent];
  }
}
