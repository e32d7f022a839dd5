/** Ranges of a recording, as the plots take them. */

import { get } from "./api";
import {
  type Analysis,
  MEAN,
  type Range,
  type StreamEvent,
  type Traces,
  type Waveform,
  WHOLE_RECORDING,
} from "./types";

const MOST_EVENTS = 2000;
export const MOST_ON_PAGE = 10_000;
const LONGEST_SPAN = 30; // seconds before a page in which an event that reaches into it may begin
const DETAIL_SECONDS = 120; // over a longer range, spikes and each channel's boundaries would hide all else

const UNDRAWN = ["segment", "quality"];
// Stepping passes these by, and the list does not lead with them.
export const ROUTINE = ["settings", "baseline", "rate"];
const OF_THE_SERVER = ["note", "alarm", "settings", "rate"];

/** Those that are rare enough to read through, or the others. */
export function eventTypes(analysis: Analysis | undefined, prominent: boolean): string[] {
  const declared = Object.values(analysis?.events ?? {}).filter(
    (each) => each.prominent === prominent,
  );
  return [...declared.map((each) => each.name), ...(prominent ? OF_THE_SERVER : [])];
}

export function isCleared(event: StreamEvent): boolean {
  return event.trial_type === "alarm" && !event.label?.split(":")[0]?.endsWith("raised");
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

/** Those on a page of traces. */
export function pageEvents(
  run: string,
  [start, end]: Range,
  analysis: Analysis | undefined,
): Promise<StreamEvent[]> {
  const types = [...eventTypes(analysis, true), ...eventTypes(analysis, false)];
  const trial_type = types.filter((type) => !UNDRAWN.includes(type));
  const query = {
    start: Math.max(0, start - LONGEST_SPAN),
    end,
    trial_type,
    limit: MOST_ON_PAGE,
    newest_first: true,
  };
  return get<StreamEvent[]>(`recordings/${run}/events`, query).then((events) => events.reverse());
}

export function waveformsOf({ pieces }: Traces): Waveform[] {
  return pieces.map(({ values, ...piece }) => {
    const text = atob(values);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return { ...piece, type: "waveform", values: new Float32Array(bytes.buffer) };
  });
}
