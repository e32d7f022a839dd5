/** The server's messages, as in its OpenAPI description. */

export interface MeasureInfo {
  method: string;
  order: number;
  scales: number[];
  weighting: string;
  functional: string;
  normalize: boolean;
}

export interface Analysis {
  preset: string;
  window: number;
  hop: number;
  filters: string;
  measures: Record<string, MeasureInfo>;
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
  units: string[];
  samples: number;
  lost_samples: number;
  time: number;
  age: number | null;
  lag: number;
  window_filled: number;
  analysis: Analysis | null;
  notes: string[];
  fault: string | null;
}

export interface Status extends Stream {
  type: "status";
  now: number;
  dropped: number;
}

export interface Frame {
  type: "entropy";
  time: number;
  stale: boolean;
  channels: string[];
  measures: Record<string, { scales: number[]; values: (number | null)[][] }>;
}

export interface StreamEvent {
  type: "event";
  id: number;
  onset: number;
  duration: number | null;
  trial_type: string;
  channel: string;
  score: number | null;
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

export type Message = Status | Frame | StreamEvent | Waveform;

export const WHOLE_RECORDING = "n/a";

export async function get<Result>(path: string): Promise<Result> {
  const response = await fetch(`/api/v1/${path}`, { signal: AbortSignal.timeout(2000) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

export function decode(data: string | ArrayBuffer): Message {
  if (typeof data === "string") return JSON.parse(data);
  const length = new DataView(data).getUint32(0, true);
  const header = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
  return { ...header, values: new Float32Array(data, 4 + length) };
}
