/** Quantities, measures and profiles, as the server declares them. No name is known here. */

import { figure, mean, short, unitName } from "./format";
import {
  type Analysis,
  type Frame,
  type Maybe,
  MEAN,
  type MeasureInfo,
  type QuantityInfo,
} from "./types";

const WEIGHTINGS: Record<string, string> = {
  none: "Permutation entropy",
  variance: "Permutation entropy, weighted by variance",
  amplitude: "Amplitude-aware permutation entropy",
};

export function numbers(values: Maybe[] | undefined): number[] {
  return (values ?? []).map((value) => value ?? Number.NaN);
}

/** A measure is described as if it were a quantity. */
export function about(analysis: Analysis | undefined, name: string): QuantityInfo {
  const measure = analysis?.measures[name];
  return (
    analysis?.quantities[name] ?? {
      name,
      label: `${measure?.functional === "complexity" ? "Complexity" : "Entropy"} (${name})`,
      unit: measure?.normalize === false && measure.functional !== "complexity" ? "nats" : "",
      range: [0, measure?.normalize ? 1 : null],
      explanation: measure ? explain(measure) : "",
      pooling: "mean of channels",
      decimals: 3,
      steady: 0.01,
      absent: "",
      caveat: "",
      prominent: false,
    }
  );
}

function explain({ weighting, functional, method, order, rate }: MeasureInfo): string {
  const formula = `${method}, order ${order}, at ${rate ? `${rate} Hz` : "the source's rate"}`;
  if (functional === "complexity")
    return `Statistical complexity (${formula}): low for noise and for a regular signal, high in between.`;
  return `${WEIGHTINGS[weighting]} (${formula}): low when the signal is regular, high when it is like noise.`;
}

/** A value in a unit that is not known can be of any size. */
export function written(value: Maybe | undefined, quantity: QuantityInfo): string {
  const isOpen = !quantity.unit && quantity.range[1] === null;
  return isOpen && value && Math.abs(value) >= 10 ? short(value) : figure(value, quantity.decimals);
}

export function unitOf(quantity: QuantityInfo): string {
  return quantity.unit && unitName(quantity.unit);
}

/** What the heat map and the curve show while a quantity is chosen. */
export function usualMeasure(analysis: Analysis | undefined): string {
  const names = Object.keys(analysis?.measures ?? {});
  return names.includes("standard") ? "standard" : (names[0] ?? "");
}

/** A measure's scales or a profile's positions. A quantity has none. */
export function scalesOf(analysis: Analysis | undefined, name: string): number[] {
  return analysis?.measures[name]?.scales ?? analysis?.profiles[name]?.positions ?? [];
}

export function meanRow(rows: Maybe[][]): number[] {
  return (rows[0] ?? []).map((_, column) => mean(rows.map((row) => row[column])));
}

/** Of a list by channel, the entries that go into pooled values. */
export function pooled<Entry>(frame: Frame, entries: Entry[]): Entry[] {
  return frame.apart.length ? entries.filter((_, row) => !frame.apart.includes(row)) : entries;
}

/** By channel, at one scale or with 0 over all. */
export function byChannel(frame: Frame, name: string, scale: number): Maybe[] {
  const measure = frame.measures[name];
  if (!measure) return frame.quantities[name]?.values ?? [];
  const place = measure.scales.indexOf(scale);
  return place < 0 ? measure.index : measure.values.map((row) => row[place] ?? null);
}

/** Of one channel or of all: by scale, and then the one value. Undefined if the frame lacks it. */
export function valuesOf(frame: Frame, name: string, channel: string): number[] | undefined {
  const [row, measure, quantity] = [
    frame.channels.indexOf(channel),
    frame.measures[name],
    frame.quantities[name],
  ];
  if (quantity)
    return numbers([channel === MEAN ? quantity.value : (quantity.values[row] ?? null)]);
  const rows = measure?.values ?? frame.profiles[name];
  if (!rows) return undefined;
  const index = measure?.index ?? [];
  return channel === MEAN
    ? [...meanRow(pooled(frame, rows)), mean(pooled(frame, index))]
    : numbers([...(rows[row] ?? []), index[row] ?? null]);
}
