import { get, Keyed, Loader, type Query } from "./api";
import { dateAndTime, duration, moment, unixAt } from "./format";
import {
  type Choice,
  type Column,
  columnsOf,
  lanesOf,
  prominent,
  type Scene,
  type Signals,
  type Standing,
  type Subject,
} from "./scene";
import { scalesOf } from "./series";
import { isCleared, overlayEvents, pageEvents, waveformsOf } from "./stored";
import type {
  AlarmRule,
  Anchor,
  Baseline,
  Range,
  Recording,
  SettingsChange,
  StreamEvent,
  Traces,
  Trend,
} from "./types";

const POINTS = 1000;
const MOST_CHANNELS_ASKED = 256;
export const LEAD = 0.3; // the share of a page that comes before the moment that it was turned to

/** A recording: a range for the trends, and within it a page of traces. It may still be growing. */
export class Review {
  /** What was on the screen at a pause, until the store answers. */
  frozen?: Signals;
  /** The length of a page, which the paper speed decides. */
  seconds = 10;
  /** The moment that the page was turned to. */
  private place: number;
  private chosen?: Range;
  private readonly loaders: Keyed<Loader<unknown>>;
  private readonly traces: Loader<Omit<Signals, "span">>;

  constructor(
    public recording: Recording,
    onChange: () => void,
  ) {
    this.place = recording.start - 1;
    this.loaders = new Keyed(() => new Loader(onChange));
    this.traces = new Loader(onChange);
  }

  /** The trends' range: all of the recording, until the user zooms. */
  get span(): Range {
    const { start, end } = this.recording;
    return this.chosen ?? [start, Math.max(end, start + 1)];
  }

  get page(): Range {
    const { start, end } = this.recording;
    const from = Math.max(start, Math.min(this.place - LEAD * this.seconds, end - this.seconds));
    return [from, from + this.seconds];
  }

  /** Where a note goes, and from where the next event is looked for. */
  get cursor(): number {
    return this.place;
  }

  /** Turns the page to a moment. The trends follow if it lies outside their range. */
  turnTo(time: number): void {
    this.place = time;
    const [start, end] = this.span;
    if (time < start || time > end) this.show(time - (end - start) / 2, time + (end - start) / 2);
  }

  /** By a share of a page. */
  turn(share: number): void {
    this.turnTo(this.page[0] + (LEAD + share) * this.seconds);
    this.place = this.page[0] + LEAD * this.seconds;
  }

  /** Keeps the trends' range on the recording. */
  show(start: number, end: number): void {
    const { start: first, end: last } = this.recording;
    const length = Math.max(end - start, 1);
    const from = Math.max(first, Math.min((start + end - length) / 2, last - length));
    this.chosen = length < last - first ? [from, from + length] : undefined;
  }

  pan(share: number): void {
    const shift = share * (this.span[1] - this.span[0]);
    this.show(this.span[0] + shift, this.span[1] + shift);
  }

  /** `pivot` is the share of the width that stays in place. By default the page does. */
  zoom(factor: number, pivot?: number): void {
    const [start, end] = this.span;
    const length = Math.max((end - start) * factor, 1);
    const share = pivot ?? Math.max(0, Math.min(1, (this.place - start) / (end - start)));
    const from = start + share * (end - start - length);
    this.show(from, from + length);
  }

  private get path(): string {
    return `recordings/${this.recording.id}`;
  }

  /** Only a range that reaches a growing recording's end needs to be asked for again. */
  private want<Result>(key: unknown, range: Range, load: () => Promise<Result>, detail?: unknown) {
    const { active, end } = this.recording;
    const maxAge = active && range[1] > end - 10 ? 2000 : Infinity;
    return (this.loaders.get(key) as Loader<Result>).want(0, [range, active, detail], maxAge, load);
  }

  get changes(): SettingsChange[] | undefined {
    return this.want("settings", [0, Infinity], () => get(`${this.path}/settings`));
  }

  subject(): Subject {
    const { changes, recording } = this;
    const change = changes?.findLast((each) => each.time < this.page[1]) ?? changes?.[0];
    const clock = () => get<Anchor[]>(`${this.path}/clock`, { points: 2000 });
    return {
      ...recording,
      name: recording.file ?? recording.name,
      channels: change?.channels ?? [],
      anchors: recording.dated ? this.want("clock", [0, Infinity], clock) : undefined,
      analysis: change?.analysis,
      rules: (change?.settings.alarms ?? []) as AlarmRule[],
    };
  }

  signals(display: Query): Signals {
    const { page, recording } = this;
    const load = async () => {
      const traces = await get<Traces>(`${this.path}/traces`, {
        ...display,
        start: page[0],
        end: page[1],
      });
      const note = traces.pieces.length ? "" : "No samples were recorded here.";
      return { rows: traces.rows, waveforms: waveformsOf(traces), note };
    };
    const maxAge = recording.active && page[1] > recording.end - 10 ? 2000 : Infinity;
    const loaded = this.traces.want(0, [page, display, recording.active], maxAge, load);
    if (loaded?.waveforms.length) this.frozen = undefined;
    const failure = this.traces.failed
      ? { waveforms: [], note: `Not shown: ${this.traces.problem}` }
      : {};
    return { waveforms: [], note: "", ...(this.frozen ?? loaded), ...failure, span: page };
  }

  /** `edition` rises when a note has been added. */
  onPage(edition: number): StreamEvent[] {
    const { analysis } = this.subject();
    const load = () => pageEvents(this.recording.id, this.page, analysis);
    return (analysis && this.want("page events", this.page, load, edition)) ?? [];
  }

  scene(choice: Choice, edition: number): Scene {
    this.loaders.sweep();
    const { span, page, recording } = this;
    const { analysis, channels, anchors, rules } = this.subject();
    const { channel, scale } = choice;
    const hop = analysis?.hop ?? 0;
    const ask = (measure: string, [start, end]: Range, query: Query) =>
      get<Trend>(`${this.path}/trends`, {
        start: Math.max(0, start - hop),
        end: end + hop,
        measure,
        ...query,
      });
    const want = <Result>(
      key: unknown,
      range: Range,
      load: () => Promise<Result>,
      detail?: unknown,
    ) => analysis && this.want(key, range, load, detail);
    const load = (name: string, range: Range, points: number, group = [channel], one?: number) =>
      ask(name, range, { channel: group, points, scale: one }).then((trend) =>
        columnsOf(trend, one === undefined ? scalesOf(analysis, name) : [], one),
      );
    const follow = (name: string, group = [channel], one?: number): Column[] =>
      want([name, group, one, scalesOf(analysis, name)], span, () =>
        load(name, span, POINTS, group, one),
      ) ?? [];
    // The numbers are of the page, so those of another page must not stand meanwhile.
    const groups = Array.from(
      { length: Math.ceil(channels.length / MOST_CHANNELS_ASKED) },
      (_, k) => channels.slice(k * MOST_CHANNELS_ASKED, (k + 1) * MOST_CHANNELS_ASKED),
    );
    const onHead = { scale: choice.onHead === choice.name ? scale : 0, points: 1 };
    const names = [choice.name, choice.measure, ...prominent(analysis)];
    const numbers = (this.loaders.get("numbers") as Loader<[Trend[], Column[][], Standing[]]>).want(
      [page, names, channel, choice.onHead, onHead, channels],
      recording.active,
      recording.active && page[1] > recording.end - 10 ? 2000 : Infinity,
      () =>
        Promise.all([
          Promise.all(
            groups.map((group) => ask(choice.onHead, page, { ...onHead, channel: group })),
          ),
          Promise.all(analysis ? names.map((name) => load(name, page, 1)) : []),
          this.standing(rules, page),
        ]),
    );
    const [means = [], overall = [], alarms = []] = numbers ?? [];
    const [current, curve, ...others] = names.map((_, place) => overall[place]?.[0]?.mean);
    const loadBaseline = () => get<Baseline | null>(`${this.path}/baseline`, { at: span[1] });
    const loadEvents = () => overlayEvents(recording.id, span, channel, analysis);
    const failed = this.loaders.values().some((loader) => loader.failed);
    const when = anchors ? dateAndTime(unixAt(anchors, page[0])) : moment(page[0]);
    return {
      span,
      page,
      columns: follow(choice.name),
      lanes: lanesOf(choice, follow),
      alarms,
      mapped: follow(choice.mapped),
      baseline: (choice.relative && want("baseline", span, loadBaseline)) || undefined,
      margins: [],
      events: want(["events", channel], span, loadEvents, edition) ?? [],
      current: current?.some(Number.isFinite) ? current : numbers ? "No value on this page" : "",
      curve,
      readouts: Object.fromEntries(
        prominent(analysis).map((name, place) => [name, others[place]?.at(-1) ?? ""]),
      ),
      byChannel: means.flatMap((each) => each.mean.map((row) => row[0]?.[0] ?? "none")),
      health: `Not live: ${duration(this.seconds)} from ${when}`,
      notes: [failed ? "This range cannot be loaded just now." : "", ...recording.notes],
    };
  }

  /** The rules whose alarms stood at some moment of the page. */
  private async standing(rules: AlarmRule[], [start, end]: Range): Promise<Standing[]> {
    const query = { trial_type: "alarm", end, limit: 1000, newest_first: true };
    const steps = rules.length ? await get<StreamEvent[]>(`${this.path}/events`, query) : [];
    const stood = (rule: AlarmRule) => {
      const own = steps.filter(
        (step) =>
          /^\w+ (raised|cleared): /.test(step.label ?? "") &&
          step.label?.includes(`: ${rule.name}: `),
      );
      const last = new Map(
        own.toReversed().map((step) => [step.label?.replace(/^[^:]*/, ""), step]),
      );
      return [...last.values()].some((step) => !isCleared(step) || step.onset > start);
    };
    return rules.filter(stood).map((rule) => ({ rule, acknowledged: false }));
  }
}
