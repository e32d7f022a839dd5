import type { Anchor, ChannelInfo } from "./types";

/** Seconds from the start as m:ss, or h:mm:ss. */
export function clock(seconds: number, decimals = 0): string {
  const total = Number(Math.abs(seconds).toFixed(decimals));
  const [hours, minutes] = [Math.floor(total / 3600), Math.floor(total / 60) % 60];
  const rest = (total % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  const start = hours ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes;
  return `${seconds < 0 ? "−" : ""}${start}:${rest}`;
}

export function short(value: number): string {
  const rounded = Number(value.toPrecision(3));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return plain ? String(rounded) : rounded.toExponential();
}

export function unitName(unit: string | undefined): string {
  if (!unit) return "units";
  return /^(uv|microvolts?)$/i.test(unit) ? "µV" : unit.replace("uV", "µV");
}

export const DASHES = "–––";

export function figure(value: number | null | undefined, decimals = 3): string {
  return value == null || Number.isNaN(value) ? DASHES : value.toFixed(decimals).replace("-", "−");
}

export function duration(seconds: number): string {
  if (seconds < 90) return `${short(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800
    ? `${(seconds / 3600).toFixed(1)} h`
    : `${Math.round(seconds / 86_400)} days`;
}

export function dateAndTime(unix: number): string {
  return new Date(1000 * unix).toLocaleString("sv-SE"); // 2026-01-31 23:59:59
}

/** The shown recording's anchors, while times are given as the time of day. */
export const timeOfDay: { anchors?: Anchor[] } = {};

export function unixAt(anchors: Anchor[], seconds: number): number {
  const anchor = anchors.findLast((each) => each.time <= seconds) ?? anchors[0];
  return anchor ? anchor.unix + seconds - anchor.time : Number.NaN;
}

export function moment(seconds: number, decimals = 0): string {
  if (!timeOfDay.anchors) return clock(seconds, decimals);
  const unix = Number(unixAt(timeOfDay.anchors, seconds).toFixed(decimals));
  return dateAndTime(Math.floor(unix)).slice(11) + (unix % 1).toFixed(decimals).slice(1);
}

export function mean(values: Iterable<number | null | undefined>): number {
  let [total, count] = [0, 0];
  for (const value of values) {
    if (value == null || Number.isNaN(value)) continue;
    total += value;
    count += 1;
  }
  return total / count;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export const KINDS: Record<ChannelInfo["kind"], string> = {
  eeg: "EEG",
  emg: "EMG",
  neural: "neural",
  eog: "EOG",
  ecg: "ECG",
  body: "other body signal",
  unknown: "unknown",
  auxiliary: "auxiliary input",
  marker: "marker",
  housekeeping: "housekeeping",
};
