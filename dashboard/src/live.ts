import { get, Loader } from "./api";
import { duration, mean, short, spikeName } from "./format";
import type { Monitor } from "./monitor";
import {
  type Choice,
  type Column,
  columnsOf,
  type Margins,
  numbers,
  type Scene,
  type Signals,
  type Subject,
} from "./scene";
import { overlayEvents } from "./stored";
import {
  type Frame,
  type Maybe,
  MEAN,
  type Range,
  type Recording,
  type StreamEvent,
  type Trend,
  type Uncertainty,
} from "./types";

const HISTORY_POINTS = 700;
const MOST_RECENT = 2400;
const MOST_MARGINS = 300; // ten minutes
const SAMPLED_CHANNELS = 3; // whose intervals stand for those of the mean of all

/** Makes the live scene: history from the store, and on its end the frames as they come. */
export class Live {
  /** The chosen measure's patterns by scale, while they describe the present. */
  histogram?: number[][];
  private recent: Column[] = [];
  private margins: Margins[] = [];
  private subjectKey = "";
  private choice?: Choice;
  private edge = 0;
  private readonly history: Loader<Column[]>;
  private readonly events: Loader<StreamEvent[]>;
  private readonly recording: Loader<Recording>;
  private readonly uncertainty: Loader<Uncertainty>;
  private assessed?: Uncertainty;
  private seen: [string, number] = ["", 0];

  constructor(
    readonly monitor: Monitor,
    onChange: () => void,
  ) {
    this.history = new Loader(onChange);
    this.events = new Loader(onChange);
    this.recording = new Loader(onChange);
    this.uncertainty = new Loader(onChange);
    monitor.onFrame = (frame) => this.append(frame);
  }

  /** The recording's id, once the store is sure to have it. */
  get run(): string | undefined {
    const status = this.monitor.status;
    return status && performance.now() - this.firstSampleAt(status.run, status.samples) > 700
      ? status.run
      : undefined;
  }

  private firstSampleAt(run: string, samples: number): number {
    if (run !== this.seen[0] || !samples) this.seen = [run, performance.now()];
    return this.seen[1];
  }

  subject(): Subject | undefined {
    const { status } = this.monitor;
    const run = this.run;
    const stored = run
      ? this.recording.want(run, 0, Infinity, () => get(`recordings/${run}`))
      : undefined;
    return (
      status && {
        ...status,
        started: stored?.started,
        analysis: status.analysis ?? undefined,
        rules: status.alarm_rules,
      }
    );
  }

  /** Scrolls on by `elapsed` seconds, easing towards the newest sample. */
  signals(seconds: number, elapsed: number): Signals {
    const { status, waveforms, problem, now } = this.monitor;
    const last = waveforms.at(-1);
    const behind =
      (last && !problem ? last.time + last.duration : now) - 0.15 - (this.edge + elapsed);
    this.edge += elapsed + (Math.abs(behind) > 1.5 ? behind : behind * Math.min(1, 2 * elapsed));
    const span: Range = [this.edge - seconds, this.edge];
    return { span, labels: status?.channels ?? [], unit: status?.units[0], waveforms, note: "" };
  }

  scene(choice: Choice, seconds: number): Scene {
    const { status, frame, now, noValue, interruptions } = this.monitor;
    const scales = status?.analysis?.measures[choice.measure]?.scales ?? [];
    const subject = [status?.run, choice.measure, choice.channel, scales];
    this.choice = choice;
    if (JSON.stringify(subject) !== this.subjectKey) {
      [this.subjectKey, this.recent, this.margins] = [JSON.stringify(subject), [], []];
      if (frame) this.append(frame);
    }
    const end = Math.max(now, Math.min(seconds, 30));
    const span: Range = [Math.max(0, end - seconds), end];
    const [run, detail] = [scales.length ? this.run : undefined, [seconds, interruptions]];
    const query = {
      measure: choice.measure,
      channel: choice.channel,
      start: span[0],
      points: HISTORY_POINTS,
    };
    const load = () =>
      get<Trend>(`recordings/${run}/trends`, { ...query, end }).then((trend) =>
        columnsOf(trend, scales),
      );
    const stored = (run && this.history.want(subject, detail, 15_000, load)) || [];
    const older =
      run &&
      this.events.want([run, choice.channel], detail, 15_000, () =>
        overlayEvents(run, span, choice.channel),
      );
    // What the store has given need not be kept twice, nor what has scrolled out of view.
    const covered = Math.max(span[0], stored.at(-1)?.end ?? 0) - 1e-3;
    this.recent = this.recent.filter((column) => column.start > covered);
    const firstId = this.monitor.events[0]?.id ?? Infinity;
    this.assess(subject, choice);

    const current = noValue ? undefined : frame;
    const measure = current?.measures[choice.measure];
    const place = scales.indexOf(choice.scale);
    const values = measure && valuesOf(current, choice);
    const reason = current?.quality[current.channels.indexOf(choice.channel)] ?? "every channel";
    return {
      span,
      columns: [...stored, ...this.recent],
      margins: this.margins,
      events: [...(older || []).filter((event) => event.id < firstId), ...this.monitor.events],
      current: noValue ?? (values?.some(Number.isFinite) ? values : `Poor signal: ${reason}`),
      byChannel: (status?.channels ?? []).map(
        (_, row) =>
          (place < 0 ? measure?.index[row] : measure?.values[row]?.[place]) ??
          current?.quality[row] ??
          "",
      ),
      health: this.health(current, choice),
      notes: [status?.fault ?? "", ...(status?.notes ?? [])],
    };
  }

  private health(frame: Frame | undefined, choice: Choice): string {
    const { status, age } = this.monitor;
    if (!status?.samples) return "No samples yet";
    const parts = [`Data ${age < 1 ? "under 1 s" : duration(Math.round(age))} old`];
    if (frame) {
      const good = frame.quality.filter((reason) => reason === "good").length;
      parts.push(`${good} of ${frame.quality.length} channels good`);
      const [rate, preset] = [pick(frame, frame.spike_rate, choice), status.analysis?.preset];
      const [factor, unit] = preset === "eeg" ? [60, "minute"] : [1, "second"];
      if (!Number.isNaN(rate))
        parts.push(`${spikeName(preset)}s: ${short(factor * rate)} a ${unit}`);
    }
    return [...parts, `${status.lost_samples} samples lost`].join(" · ");
  }

  private append(frame: Frame): void {
    if (!this.choice || !frame.measures[this.choice.measure]) return;
    const values = valuesOf(frame, this.choice);
    const start = frame.time - (this.monitor.status?.analysis?.hop ?? 0);
    this.recent.push({ start, end: frame.time, mean: values, low: values, high: values });
    this.recent.splice(0, this.recent.length - MOST_RECENT);
  }

  private assess(subject: unknown, choice: Choice): void {
    const { status, noValue, now, id, frame } = this.monitor;
    if (noValue || !status || !frame) {
      this.histogram = undefined;
      this.uncertainty.value = undefined;
      return;
    }
    const good = frame.channels.filter((_, row) => frame.quality[row] === "good");
    const step = Math.ceil(good.length / SAMPLED_CHANNELS);
    const channel =
      choice.channel === MEAN ? good.filter((_, row) => row % step === 0) : [choice.channel];
    const load = () => get<Uncertainty>(`streams/${id}/uncertainty`, { channel });
    const answer = channel.length ? this.uncertainty.want(subject, 0, 2000, load) : undefined;
    const found = this.uncertainty.failed ? undefined : answer?.measures[choice.measure];
    this.histogram = found?.histogram?.[0]?.map((_, scale) =>
      meanRow(found.histogram?.map((each) => each[scale] ?? []) ?? []),
    );
    if (!found || answer === this.assessed) return;
    this.assessed = answer;
    const centre = withIndex(meanRow(found.estimate));
    const reach = (edge: Maybe[][]) =>
      withIndex(meanRow(edge)).map((value, i) => Math.abs(value - (centre[i] ?? 0)));
    this.margins.push({ time: now, below: reach(found.low), above: reach(found.high) });
    this.margins.splice(0, this.margins.length - MOST_MARGINS);
  }
}

/** The chosen channel's entry, or the mean of all. */
export function pick(frame: Frame, values: Maybe[], choice: Choice): number {
  return choice.channel === MEAN
    ? mean(values)
    : (values[frame.channels.indexOf(choice.channel)] ?? Number.NaN);
}

function meanRow(rows: Maybe[][]): number[] {
  return (rows[0] ?? []).map((_, column) => mean(rows.map((row) => row[column])));
}

function withIndex(values: number[]): number[] {
  return [...values, mean(values)];
}

function valuesOf(frame: Frame, choice: Choice): number[] {
  const { values = [], index = [] } = frame.measures[choice.measure] ?? {};
  const row =
    choice.channel === MEAN
      ? meanRow(values)
      : numbers(values[frame.channels.indexOf(choice.channel)]);
  return [...row, pick(frame, index, choice)];
}
