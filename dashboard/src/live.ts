import { get, Keyed, Loader } from "./api";
import { counted, duration, mean } from "./format";
import type { Monitor } from "./monitor";
import {
  type Choice,
  lanesOf,
  type Margins,
  prominent,
  type Scene,
  type Signals,
  type Subject,
} from "./scene";
import { about, byChannel, meanRow, pooled, valuesOf } from "./series";
import { overlayEvents } from "./stored";
import { Track } from "./track";
import {
  type Alarm,
  type Anchor,
  type Baseline,
  type Frame,
  type Maybe,
  MEAN,
  type Range,
  type StreamEvent,
  type Uncertainty,
} from "./types";

const SLOW_LINK = "The link is slow, so the signal is drawn more coarsely.";
const MOST_MARGINS = 300; // ten minutes
const SAMPLED_CHANNELS = 3; // whose intervals stand for those of the mean of all

/** Makes the live scene. */
export class Live {
  /** The chosen measure's patterns by scale, while they describe the present. */
  histogram?: number[][];
  private margins: Margins[] = [];
  private subjectKey = "";
  private edge = 0;
  private readonly tracks: Keyed<Track>;
  private readonly baseline: Loader<Baseline | null>;
  private readonly events: Loader<StreamEvent[]>;
  private readonly clock: Loader<Anchor[]>;
  private readonly uncertainty: Loader<Uncertainty>;
  private assessed?: Uncertainty;

  constructor(
    readonly monitor: Monitor,
    onChange: () => void,
  ) {
    this.tracks = new Keyed(() => new Track(onChange));
    this.baseline = new Loader(onChange);
    this.events = new Loader(onChange);
    this.clock = new Loader(onChange);
    this.uncertainty = new Loader(onChange);
    monitor.onFrame = (frame) => {
      for (const track of this.tracks.values()) track.append(frame);
    };
  }

  /** The recording's id, once there is one. */
  get run(): string | undefined {
    const status = this.monitor.status;
    return status?.samples ? status.run : undefined;
  }

  subject(): Subject | undefined {
    const { status } = this.monitor;
    const run = this.run;
    const load = () => get<Anchor[]>(`recordings/${run}/clock`, { points: 300 });
    const anchors = run ? this.clock.want(run, 0, 20_000, load) : undefined;
    return (
      status && {
        ...status,
        anchors,
        analysis: status.analysis ?? undefined,
        rules: status.alarm_rules,
      }
    );
  }

  /** Scrolls on by `elapsed` seconds, easing towards the newest sample. */
  signals(seconds: number, elapsed: number): Signals {
    const { rows, waveforms, problem, now } = this.monitor;
    const last = waveforms.at(-1);
    const behind =
      (last && !problem ? last.time + last.duration : now) - 0.15 - (this.edge + elapsed);
    this.edge += elapsed + (Math.abs(behind) > 1.5 ? behind : behind * Math.min(1, 2 * elapsed));
    const span: Range = [this.edge - seconds, this.edge];
    return { span, rows, waveforms, note: "" };
  }

  scene(choice: Choice, seconds: number, alarms: Alarm[]): Scene {
    const { status, frame, now, noValue, interruptions, id } = this.monitor;
    const [analysis, run, { channel }] = [status?.analysis ?? undefined, this.run, choice];
    const subject = [status?.run, choice.measure, channel, analysis?.measures[choice.measure]];
    if (JSON.stringify(subject) !== this.subjectKey)
      [this.subjectKey, this.margins] = [JSON.stringify(subject), []];
    const end = Math.max(now, Math.min(seconds, 30));
    const span: Range = [Math.max(0, end - seconds), end];
    const sparing = Boolean(status?.thinned);
    const detail = [seconds, interruptions];
    this.tracks.sweep();
    const follow = (name: string, channels = [channel], scale?: number) => {
      const wanted = analysis && { name, channels, scale, analysis, run, sparing };
      return wanted
        ? this.tracks.get([name, channels, scale]).columns(wanted, span, detail, frame)
        : [];
    };
    const own = alarms.filter((alarm) => alarm.source === id && alarm.kind === "signal");
    const older =
      run &&
      this.events.want([run, channel], detail, 15_000, () =>
        overlayEvents(run, span, channel, analysis),
      );
    const firstId = this.monitor.events[0]?.id ?? Infinity;
    this.assess(subject, choice);

    const current = noValue ? undefined : frame;
    const read = (name: string): number[] | string => {
      const values = current && valuesOf(current, name, channel);
      return values?.some(Number.isFinite) ? values : (noValue ?? this.whyNone(name, channel));
    };
    const last = (found: number[] | string) =>
      Array.isArray(found) ? (found.at(-1) ?? "") : found;
    const loadBaseline = () => get<Baseline | null>(`streams/${id}/baseline`);
    const onHead = current ? byChannel(current, choice.onHead, choice.scale) : [];
    return {
      span,
      columns: follow(choice.name),
      lanes: lanesOf(choice, follow),
      alarms: (status?.alarm_rules ?? []).flatMap((rule) =>
        own
          .filter((alarm) => alarm.active && alarm.message.startsWith(`${rule.name}: `))
          .map((alarm) => ({ rule, acknowledged: alarm.acknowledged_at !== null })),
      ),
      mapped: follow(choice.mapped),
      baseline: (choice.relative && this.baseline.want(0, 0, 3000, loadBaseline)) || undefined,
      margins: this.margins,
      events: [...(older || []).filter((event) => event.id < firstId), ...this.monitor.events],
      current: read(choice.name),
      curve: current && valuesOf(current, choice.measure, channel),
      readouts: Object.fromEntries(prominent(analysis).map((name) => [name, last(read(name))])),
      byChannel: (status?.channels ?? []).map(
        (_, row) => onHead[row] ?? (current ? fault(current, row) : ""),
      ),
      health: this.health(current),
      notes: [status?.thinned ? SLOW_LINK : "", status?.fault ?? "", ...(status?.notes ?? [])],
    };
  }

  private whyNone(name: string, channel: string): string {
    const { frame, status } = this.monitor;
    if (!frame) return "No current value";
    const { absent } = about(status?.analysis ?? undefined, name);
    const rows =
      channel === MEAN
        ? pooled(frame, [...frame.channels.keys()])
        : [frame.channels.indexOf(channel)];
    if (!rows.length) return "No channel of the preset's kind";
    if (absent && rows.some((row) => frame.lasting_quality[row] === "good")) return absent;
    return `Poor signal: ${[...new Set(rows.map((row) => fault(frame, row)))].join(", ")}`;
  }

  private health(frame: Frame | undefined): string {
    const { status, age } = this.monitor;
    if (!status?.samples) return "No samples yet";
    const parts = [`Data ${age < 1 ? "under 1 s" : duration(Math.round(age))} old`];
    if (frame) {
      const reasons = pooled(frame, frame.lasting_quality);
      const good = reasons.filter((reason) => reason === "good").length;
      parts.push(`${good} of ${counted(reasons.length, "channel")} good`);
    }
    return [...parts, `${counted(status.lost_samples, "sample")} lost`].join(" · ");
  }

  private assess(subject: unknown, choice: Choice): void {
    const { status, noValue, now, id, frame } = this.monitor;
    if (noValue || !status || !frame || status.thinned) {
      this.histogram = undefined;
      this.uncertainty.value = undefined;
      return;
    }
    const good = frame.channels.filter(
      (_, row) => frame.lasting_quality[row] === "good" && !frame.apart.includes(row),
    );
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

/** A lasting fault, or else a brief one. */
function fault(frame: Frame, row: number): string {
  const lasting = frame.lasting_quality[row];
  return (lasting === "good" ? frame.quality[row] : lasting) ?? "";
}

function withIndex(values: number[]): number[] {
  return [...values, mean(values)];
}
