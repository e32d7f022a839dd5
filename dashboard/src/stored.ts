/** Ranges of a recording, as the plots take them. */

import { get } from "./api";
import {
  type Analysis,
  MEAN,
  type Range,
  type RawRange,
  type StreamEvent,
  type Waveform,
  WHOLE_RECORDING,
} from "./types";

const MOST_EVENTS = 2000;
const DETAIL_SECONDS = 120; // over a longer range, spikes and each channel's boundaries would hide all else

const UNDRAWN = ["segment", "quality"];
const OF_THE_SERVER = ["note", "alarm", "settings", "rate"];

/** Those that are rare enough to read through, or the others. */
export function eventTypes(analysis: Analysis | undefined, prominent: boolean): string[] {
  const declared = Object.values(analysis?.events ?? {}).filter(
    (each) => each.prominent === prominent,
  );
  return [...declared.map((each) => each.name), ...(prominent ? OF_THE_SERVER : [])];
}

export async function overlayEvents(
  run: string,
  [start, end]: Range,
  channel: string,
  analysis: Analysis | undefined,
): Promise<StreamEvent[]> {
  const ask = (trial_type: string[], channels?: string[]) =>
    get<StreamEvent[]>(`recordings/${run}/events`, {
      start,
      end,
      trial_type,
      channel: channels,
      limit: MOST_EVENTS,
      newest_first: true,
    });
  const own = channel === MEAN ? [WHOLE_RECORDING] : [WHOLE_RECORDING, channel];
  const frequent = eventTypes(analysis, false).filter((type) => !UNDRAWN.includes(type));
  const parts = await Promise.all([
    ask(eventTypes(analysis, true)),
    frequent.length ? ask(frequent, end - start > DETAIL_SECONDS ? own : undefined) : [],
  ]);
  return parts.flat().sort((one, other) => one.onset - other.onset);
}

/** One waveform for each point. It has a low and a high, or a single sample. */
export function waveformsOf(raw: RawRange, rate: number): Waveform[] {
  return raw.time.map((time, point) => {
    const duration = raw.span[point] ?? 0;
    const tables = duration * rate > 1.5 ? [raw.low, raw.high] : [raw.low];
    const values = new Float32Array(raw.low.length * tables.length);
    for (let i = 0; i < values.length; i++) {
      values[i] = tables[i % tables.length]?.[Math.floor(i / tables.length)]?.[point] ?? Number.NaN;
    }
    return {
      type: "waveform",
      time,
      duration,
      channels: raw.low.length,
      points: tables.length,
      values,
    };
  });
}
