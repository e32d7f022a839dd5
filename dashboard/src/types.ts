/** The server's messages, as in its OpenAPI description. */

export type Maybe = number | null;
export type Range = [number, number];
export type Priority = "high" | "medium" | "low";

export const WHOLE_RECORDING = "n/a";
export const MEAN = "mean";

export interface MeasureInfo {
  method: string;
  order: number;
  scales: number[];
  weighting: string;
  functional: string;
  normalize: boolean;
  too_short: number[];
  white_noise: Maybe[];
}

export interface Analysis {
  preset: string;
  window: number;
  hop: number;
  filters: string;
  montage: string;
  left_out: string[];
  measures: Record<string, MeasureInfo>;
  extras: string[];
}

export interface AlarmRule {
  name: string;
  measure: string;
  channel: string;
  scale: Maybe;
  low: Maybe;
  high: Maybe;
}

export interface Stream {
  run: string;
  id: string;
  name: string;
  kind: "signal" | "markers";
  host: string;
  simulated: boolean;
  state: "available" | "live" | "stalled" | "lost";
  monitored: boolean;
  rate: number;
  channels: string[];
  source_channels: string[];
  units: string[];
  samples: number;
  lost_samples: number;
  time: number;
  age: Maybe;
  lag: number;
  window_filled: number;
  analysis: Analysis | null;
  alarm_rules: AlarmRule[];
  notes: string[];
  fault: string | null;
}

export interface Status extends Stream {
  type: "status";
  now: number;
  dropped: number;
}

export interface PairCoupling {
  channels: string[];
  value: Maybe[];
  p: Maybe[];
  surrogate_low: Maybe[];
  surrogate_high: Maybe[];
}

export interface Frame {
  type: "entropy";
  time: number;
  stale: boolean;
  channels: string[];
  measures: Record<string, { scales: number[]; values: Maybe[][]; index: Maybe[] }>;
  quality: string[];
  spike_rate: Maybe[];
  fatigue: { value: Maybe[]; baseline: Maybe[]; change: Maybe[] } | null;
  coupling: { time: number; scales: number[]; pairs: PairCoupling[] } | null;
  state: { positive: string; probability: Maybe } | null;
}

export interface Uncertainty {
  level: number;
  measures: Record<
    string,
    { estimate: Maybe[][]; low: Maybe[][]; high: Maybe[][]; histogram: Maybe[][][] | null }
  >;
}

export interface StreamEvent {
  type: "event";
  id: number;
  onset: number;
  duration: Maybe;
  trial_type: string;
  channel: string;
  score: Maybe;
  label: string | null;
}

export interface Waveform {
  type: "waveform";
  time: number;
  duration: number;
  channels: number;
  points: number;
  values: Float32Array;
}

export interface Recording {
  id: string;
  stream: string;
  name: string;
  simulated: boolean;
  active: boolean;
  started: number;
  start: number;
  end: number;
  rate: number;
  channels: string[];
  units: string[];
}

export interface SettingsChange {
  time: number;
  settings: { alarms: AlarmRule[] };
  analysis: Analysis;
  channels: string[];
}

export interface Trend {
  measure: string;
  time: number[];
  span: number[];
  scales: number[];
  low: Maybe[][][];
  mean: Maybe[][][];
  high: Maybe[][][];
}

export interface RawRange {
  time: number[];
  span: number[];
  filtered: boolean;
  low: Maybe[][];
  high: Maybe[][];
}

export interface Alarm {
  id: string;
  kind: "signal" | "technical";
  priority: Priority;
  source: string | null;
  source_name: string;
  message: string;
  raised_at: number;
  active: boolean;
  acknowledged_at: Maybe;
}

export interface AlarmStep {
  time: number;
  step: string;
  alarm: Alarm | null;
  note: string | null;
}

export interface Glance {
  id: string;
  name: string;
  simulated: boolean;
  measure: string;
  value: Maybe;
  reason: string | null;
  low: Maybe;
  high: Maybe;
  age: Maybe;
  channels: number;
  poor: number;
  trend: Maybe[];
}

export interface Overview {
  alarms: Alarm[];
  paused_for: number;
  streams: Glance[];
  storage: { recording: boolean; free_bytes: Maybe; seconds_left: Maybe; fault: string | null };
}

export interface Bed {
  type: "bed";
  id: string;
  name: string;
  state: "live" | "stale";
  age: Maybe;
  streams: Glance[];
  alarms: Alarm[];
}

export interface WardStatus {
  type: "status";
  now: number;
  beds: number;
  alarms: Alarm[];
  paused_for: number;
}

export interface Session {
  role: "viewer" | "operator" | null;
  protected: boolean;
  ward: boolean;
}
