import { get, Loader, type Query } from "./api";
import { dateAndTime, duration, unixAt } from "./format";
import {
  type Choice,
  type Column,
  columnsOf,
  prominent,
  type Scene,
  type Signals,
  type Subject,
} from "./scene";
import { scalesOf } from "./series";
import { overlayEvents, waveformsOf } from "./stored";
import type {
  AlarmRule,
  Anchor,
  Baseline,
  Range,
  RawRange,
  Recording,
  SettingsChange,
  StreamEvent,
  Trend,
} from "./types";

const FEWEST_SAMPLES = 12;
const POINTS = 1200;
const MOST_CHANNELS_ASKED = 256;

/** A recording on one time axis that scrolls and zooms. It may still be growing. */
export class Review {
  /** What was on the screen at a pause, until the store answers. */
  frozen?: Signals;
  private readonly changes: Loader<SettingsChange[]>;
  private readonly clock: Loader<Anchor[]>;
  private readonly trend: Loader<Column[]>;
  private readonly map: Loader<Column[]>;
  private readonly overall: Loader<Column[][]>;
  private readonly baseline: Loader<Baseline | null>;
  private readonly means: Loader<Trend[]>;
  private readonly raw: Loader<Omit<Signals, "span">>;
  private readonly events: Loader<StreamEvent[]>;

  constructor(
    public recording: Recording,
    public span: Range,
    onChange: () => void,
  ) {
    this.changes = new Loader(onChange);
    this.clock = new Loader(onChange);
    this.trend = new Loader(onChange);
    this.map = new Loader(onChange);
    this.overall = new Loader(onChange);
    this.baseline = new Loader(onChange);
    this.means = new Loader(onChange);
    this.raw = new Loader(onChange);
    this.events = new Loader(onChange);
  }

  /** Keeps the view on the recording. */
  show(start: number, end: number): void {
    const { start: first, end: last, rate } = this.recording;
    const length = Math.min(
      Math.max(end - start, FEWEST_SAMPLES / rate),
      Math.max(last - first, 12),
    );
    const from = Math.max(first, Math.min((start + end - length) / 2, last - length));
    this.span = [from, from + length];
  }

  pan(share: number): void {
    const shift = share * (this.span[1] - this.span[0]);
    this.show(this.span[0] + shift, this.span[1] + shift);
  }

  /** `pivot` is the share of the width that stays in place. */
  zoom(factor: number, pivot = 0.5): void {
    const [start, end] = this.span;
    const length = Math.max((end - start) * factor, FEWEST_SAMPLES / this.recording.rate);
    const from = start + pivot * (end - start - length);
    this.show(from, from + length);
  }

  private get path(): string {
    return `recordings/${this.recording.id}`;
  }

  /** Only a view that reaches a growing recording's end needs to be asked for again. */
  private get maxAge(): number {
    return this.recording.active && this.span[1] > this.recording.end - 10 ? 2000 : Infinity;
  }

  subject(): Subject {
    const changes = this.changes.want(0, 0, 5000, () => get(`${this.path}/settings`));
    const change = changes?.findLast((each) => each.time < this.span[1]) ?? changes?.[0];
    const rules = (change?.settings.alarms ?? []) as AlarmRule[];
    return {
      ...this.recording,
      channels: change?.channels ?? [],
      anchors: this.clock.want(0, 0, 20_000, () => get(`${this.path}/clock`, { points: 2000 })),
      analysis: change?.analysis,
      rules,
    };
  }

  signals(labels: string[], filtered: boolean): Signals {
    const [start, end] = this.span;
    const { rate, units, channels } = this.recording;
    const load = async () => {
      const query = { start, end: end + 1 / rate, points: POINTS, filtered, channel: labels };
      const raw = await get<RawRange>(`${this.path}/raw`, query);
      const absent = raw.time.length ? "" : "no samples were recorded here";
      const note = absent || (filtered && !raw.filtered ? "unfiltered at this zoom" : "");
      return {
        labels,
        unit: units[channels.indexOf(labels[0] ?? "")],
        waveforms: waveformsOf(raw, rate),
        note,
      };
    };
    const loaded = this.raw.want([labels, filtered], this.span, this.maxAge, load);
    const shown = loaded?.waveforms.length ? loaded : (this.frozen ?? loaded);
    if (shown === loaded) this.frozen = undefined;
    return { labels, waveforms: [], note: "", ...shown, span: this.span };
  }

  scene(choice: Choice): Scene {
    const [start, end] = this.span;
    const { analysis, channels, anchors } = this.subject();
    const { channel, scale } = choice;
    const hop = analysis?.hop ?? 0;
    const range = { start: Math.max(0, start - hop), end: end + hop };
    const want = <Result>(loader: Loader<Result>, subject: unknown, load: () => Promise<Result>) =>
      analysis && loader.want(subject, this.span, this.maxAge, load);
    const ask = (measure: string, query: Query) =>
      get<Trend>(`${this.path}/trends`, { ...range, measure, ...query });
    const load = (name: string, points: number) =>
      ask(name, { channel, points }).then((trend) => columnsOf(trend, scalesOf(analysis, name)));
    const follow = (loader: Loader<Column[]>, name: string) =>
      want(loader, [name, channel, scalesOf(analysis, name)], () => load(name, POINTS)) ?? [];
    const groups = Array.from(
      { length: Math.ceil(channels.length / MOST_CHANNELS_ASKED) },
      (_, k) => channels.slice(k * MOST_CHANNELS_ASKED, (k + 1) * MOST_CHANNELS_ASKED),
    );
    const onHead = { scale: choice.onHead === choice.name ? scale : 0, points: 1 };
    const means = want(this.means, [choice.onHead, onHead, channels], () =>
      Promise.all(groups.map((group) => ask(choice.onHead, { ...onHead, channel: group }))),
    );
    const names = [choice.name, choice.measure, ...prominent(analysis)];
    const overall = want(this.overall, [names, channel], () =>
      Promise.all(names.map((name) => load(name, 1))),
    );
    const [current, curve, ...others] = names.map((_, place) => overall?.[place]?.[0]?.mean);
    const loadBaseline = () => get<Baseline | null>(`${this.path}/baseline`, { at: end });
    const events = this.events.want(
      0,
      [this.span, channel, Boolean(analysis)],
      this.recording.active ? 2000 : Infinity,
      () => overlayEvents(this.recording.id, this.span, channel, analysis),
    );
    const failed = [this.trend, this.raw, this.events].some((loader) => loader.failed);
    return {
      span: this.span,
      columns: follow(this.trend, choice.name),
      mapped: follow(this.map, choice.mapped),
      baseline: (choice.relative && want(this.baseline, 0, loadBaseline)) || undefined,
      margins: [],
      events: events ?? [],
      current: current?.some(Number.isFinite) ? current : "No value in this range",
      curve,
      readouts: Object.fromEntries(
        prominent(analysis).map((name, place) => [name, others[place]?.at(-1) ?? ""]),
      ),
      byChannel: means?.flatMap((each) => each.mean.map((row) => row[0]?.[0] ?? "none")) ?? [],
      health: `Not live: ${duration(end - start)} from ${dateAndTime(anchors ? unixAt(anchors, start) : this.recording.started + start)}. Monitoring goes on.`,
      notes: failed ? ["This range cannot be loaded just now."] : [],
    };
  }
}
