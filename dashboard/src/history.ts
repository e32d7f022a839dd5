import type { Frame } from "./api";

export const HISTORY_SECONDS = 300;
const MOST_VALUES = 2e7;

/** One measure of one channel, or the mean of all, by scale. NaN where undefined. */
export interface Column {
  time: number;
  values: Float32Array;
}

interface Stored {
  time: number;
  size: number;
  measures: Map<string, Float32Array[]>;
}

/** The recent frames, and the chosen measure and channel out of them. */
export class History {
  columns: Column[] = [];
  private frames: Stored[] = [];
  private measure = "";
  private channel = -1;

  add(frame: Frame): void {
    const stored: Stored = { time: frame.time, size: 0, measures: new Map() };
    for (const [name, { scales, values }] of Object.entries(frame.measures)) {
      const rows = values.map((row) => Float32Array.from(row, (value) => value ?? Number.NaN));
      stored.measures.set(name, rows);
      stored.size += rows.length * (scales.length + 30);
    }
    this.frames.push(stored);
    this.columns.push(this.column(stored));
    const oldest = frame.time - HISTORY_SECONDS;
    while ((this.frames[0]?.time ?? oldest) < oldest) this.frames.shift();
    while (this.frames.length * stored.size > MOST_VALUES) this.frames.shift();
    while ((this.columns[0]?.time ?? oldest) < oldest) this.columns.shift();
  }

  /** A channel of -1 is the mean of the channels that have a value. */
  choose(measure: string, channel: number): void {
    if (measure === this.measure && channel === this.channel) return;
    [this.measure, this.channel] = [measure, channel];
    this.columns = this.frames.map((frame) => this.column(frame));
  }

  private column({ time, measures }: Stored): Column {
    const rows = measures.get(this.measure) ?? [];
    const means = (first: Float32Array) =>
      first.map((_, scale) => mean(rows.map((row) => row[scale] ?? Number.NaN)));
    return { time, values: rows[this.channel] ?? means(rows[0] ?? new Float32Array()) };
  }
}

export function mean(values: Iterable<number>): number {
  let [total, count] = [0, 0];
  for (const value of values) {
    if (Number.isNaN(value)) continue;
    total += value;
    count += 1;
  }
  return total / count;
}

/** The value at one scale's index, or the mean over scales for -1. */
export function valueAt(column: Column, scale: number): number {
  return scale < 0 ? mean(column.values) : (column.values[scale] ?? Number.NaN);
}
