import { get, Loader } from "./api";
import { dateAndTime, duration, mean } from "./format";
import {
  type Choice,
  type Column,
  columnsOf,
  type Scene,
  type Signals,
  type Subject,
} from "./scene";
import { overlayEvents, waveformsOf } from "./stored";
import type { Range, RawRange, Recording, SettingsChange, StreamEvent, Trend } from "./types";

const FEWEST_SAMPLES = 12;
const POINTS = 1200;
const MOST_CHANNELS_ASKED = 256;

/** A recording on one time axis that scrolls and zooms. It may still be growing. */
export class Review {
  /** What was on the screen at a pause, until the store answers. */
  frozen?: Signals;
  private readonly changes: Loader<SettingsChange[]>;
  private readonly trend: Loader<Column[]>;
  private readonly means: Loader<Trend[]>;
  private readonly raw: Loader<Omit<Signals, "span">>;
  private readonly events: Loader<StreamEvent[]>;

  constructor(
    public recording: Recording,
    public span: Range,
    onChange: () => void,
  ) {
    this.changes = new Loader(onChange);
    this.trend = new Loader(onChange);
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
    const rules = change?.settings.alarms ?? [];
    return {
      ...this.recording,
      channels: change?.channels ?? [],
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
    const { analysis, channels, started } = this.subject();
    const { measure, channel, scale } = choice;
    const scales = analysis?.measures[measure]?.scales;
    const hop = analysis?.hop ?? 0;
    const range = { measure, start: Math.max(0, start - hop), end: end + hop };
    const loadTrend = () =>
      get<Trend>(`${this.path}/trends`, { ...range, channel, points: POINTS }).then((trend) =>
        columnsOf(trend, scales ?? []),
      );
    const loadMeans = () => {
      const groups = Array.from(
        { length: Math.ceil(channels.length / MOST_CHANNELS_ASKED) },
        (_, k) => channels.slice(k * MOST_CHANNELS_ASKED, (k + 1) * MOST_CHANNELS_ASKED),
      );
      return Promise.all(
        groups.map((group) =>
          get<Trend>(`${this.path}/trends`, { ...range, channel: group, scale, points: 1 }),
        ),
      );
    };
    const columns =
      (scales && this.trend.want([measure, channel, scales], this.span, this.maxAge, loadTrend)) ??
      [];
    const means =
      scales && this.means.want([measure, scale, channels], this.span, this.maxAge, loadMeans);
    const events = this.events.want(
      0,
      [this.span, channel],
      this.recording.active ? 2000 : Infinity,
      () => overlayEvents(this.recording.id, this.span, channel),
    );
    const inView = columns.filter((column) => column.end > start && column.start < end);
    const current = (inView[0]?.mean ?? []).map((_, place) =>
      mean(inView.map((column) => column.mean[place])),
    );
    const failed = [this.trend, this.raw, this.events].some((loader) => loader.failed);
    return {
      span: this.span,
      columns,
      margins: [],
      events: events ?? [],
      current: current.some(Number.isFinite) ? current : "No value in this range",
      byChannel: means?.flatMap((each) => each.mean.map((row) => row[0]?.[0] ?? "none")) ?? [],
      health: `Not live: ${duration(end - start)} from ${dateAndTime((started ?? 0) + start)}. Monitoring goes on.`,
      notes: failed ? ["This range cannot be loaded just now."] : [],
    };
  }
}
