/** What the plots show. Live monitoring and review each make one. */

import { mean } from "./format";
import type {
  AlarmRule,
  Analysis,
  Anchor,
  Baseline,
  Maybe,
  Range,
  Rows,
  StreamEvent,
  Trend,
  Waveform,
} from "./types";

/** What the user has picked. A channel is a label or MEAN; scale 0 is the mean over scales. */
export interface Choice {
  /** The quantity or measure of the large number and the trend. */
  name: string;
  /** The measure of the curve and the patterns. */
  measure: string;
  /** The measure or profile of the heat map. */
  mapped: string;
  /** Whether the maps show the change from the baseline. */
  relative: boolean;
  /** The quantity or measure of the channel grid and the head. */
  onHead: string;
  channel: string;
  scale: number;
  /** The trends under the first. */
  stacked: string[];
  /** The left and the right channels, while the trends compare them. */
  sides?: string[][];
}

/** A stretch of time. Its values are by scale, and then the mean over scales; NaN if undefined. */
export interface Column {
  start: number;
  end: number;
  mean: number[];
  low: number[];
  high: number[];
}

/** How far the 95% interval reaches below and above a value, laid out like a column. */
export interface Margins {
  time: number;
  below: number[];
  above: number[];
}

export interface Standing {
  rule: AlarmRule;
  acknowledged: boolean;
}

export interface Subject {
  /** The recording's id, or the stream's. */
  id: string;
  name: string;
  simulated: boolean;
  rate: number;
  /** The subject's code. */
  subject: string;
  anchors?: Anchor[];
  channels: string[];
  analysis?: Analysis;
  rules: AlarmRule[];
}

/** The quantity that the head shows while the maps are of the change from the baseline. */
export const DEVIATION = "deviation";

export function prominent(analysis: Analysis | undefined): string[] {
  return Object.values(analysis?.quantities ?? {})
    .filter((each) => each.prominent || each.name === analysis?.headline)
    .map((each) => each.name);
}

/** The waveforms hold the rows from `rows.first` on. */
export interface Signals {
  span: Range;
  rows?: Rows;
  waveforms: Waveform[];
  note: string;
}

/** One trend of the stack: a line, or one for the left and one for the right. */
export interface Lane {
  name: string;
  lines: Column[][];
}

/** The lanes of a choice, from a source of one value over time for a group of channels. */
export function lanesOf(
  choice: Choice,
  line: (name: string, channels: string[], scale: number) => Column[],
): Lane[] {
  const groups = choice.sides ?? [[choice.channel]];
  return [...(choice.sides ? [choice.name] : []), ...choice.stacked].map((name) => ({
    name,
    lines: groups.map((group) => line(name, group, name === choice.name ? choice.scale : 0)),
  }));
}

export interface Scene {
  span: Range;
  columns: Column[];
  lanes: Lane[];
  /** In Review, the stretch that the traces show. */
  page?: Range;
  /** The rules whose alarms stand. */
  alarms: Standing[];
  mapped: Column[];
  baseline?: Baseline;
  margins: Margins[];
  events: StreamEvent[];
  /** The values to read out, or why there are none. */
  current: number[] | string;
  /** The curve's values, by scale. */
  curve?: number[];
  /** Each prominent quantity's value, or why there is none. */
  readouts: Record<string, number | string>;
  /** By channel: the chosen scale's value, or why there is none. */
  byChannel: (number | string)[];
  health: string;
  notes: string[];
}

/** The mean of its channels, with the values of `scales` and then of `last`, by default their mean. */
export function columnsOf(trend: Trend, scales: number[], last = 0): Column[] {
  const places = [...scales, last].map((scale) => trend.scales.indexOf(scale));
  const at = (table: Maybe[][][], point: number) =>
    places.map((place) => mean(table.map((row) => row[place]?.[point])));
  return trend.time.map((start, point) => ({
    start,
    end: start + (trend.span[point] ?? 0),
    mean: at(trend.mean, point),
    low: at(trend.low, point),
    high: at(trend.high, point),
  }));
}

export function inView(columns: Column[], span: Range): Column[] {
  return columns.filter((column) => column.end >= span[0] && column.start <= span[1]);
}
