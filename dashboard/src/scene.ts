/** What the plots show. Live monitoring and review each make one. */

import type {
  AlarmRule,
  Analysis,
  Anchor,
  Baseline,
  Maybe,
  Range,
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

export interface Subject {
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

export interface Signals {
  span: Range;
  labels: string[];
  unit?: string;
  waveforms: Waveform[];
  note: string;
}

export interface Scene {
  span: Range;
  columns: Column[];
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

/** The first channel's points, with the values of `scales` and then their mean. */
export function columnsOf(trend: Trend, scales: number[]): Column[] {
  const places = [...scales, 0].map((scale) => trend.scales.indexOf(scale));
  const at = (table: Maybe[][][], point: number) =>
    places.map((place) => table[0]?.[place]?.[point] ?? Number.NaN);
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
