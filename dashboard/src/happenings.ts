/** Events in words, with those of one happening on many channels taken together. */

import { counted, short } from "./format";
import { type Analysis, type StreamEvent, WHOLE_RECORDING } from "./types";

// Seconds from one event of a happening to the next, at most.
const TOGETHER: Record<string, number> = { boundary: 2, quality: 1, spike: 0.5, contraction: 0.5 };
const MOST_NAMED = 3;

export function eventText(event: StreamEvent, analysis?: Analysis): string {
  if (event.trial_type === "alarm" && event.label)
    return event.label.replace(" raised:", " alarm:");
  const name = analysis?.events[event.trial_type]?.label ?? event.trial_type;
  const length = event.duration ? ` ${event.duration.toFixed(1)} s` : "";
  return `${name}${length}${event.label === null ? "" : `: ${event.label}`}`;
}

/** From events with the latest first. Each group has its earliest first. */
export function happenings(events: StreamEvent[]): StreamEvent[][] {
  const [groups, open] = [[] as StreamEvent[][], new Map<string, StreamEvent[]>()];
  for (const event of events) {
    const key = `${event.trial_type} ${event.trial_type === "contraction" ? "" : event.label}`;
    const group = open.get(key);
    const apart = (group?.at(-1)?.onset ?? Infinity) - event.onset;
    if (
      group &&
      apart <= (TOGETHER[event.trial_type] ?? (event.channel === WHOLE_RECORDING ? -1 : 0.1))
    )
      group.push(event);
    else {
      groups.push([event]);
      open.set(key, groups.at(-1) ?? []);
    }
  }
  const onsetOf = (group: StreamEvent[]) => group[0]?.onset ?? 0;
  return groups.map((group) => group.reverse()).sort((one, other) => onsetOf(other) - onsetOf(one));
}

/** A run of many on each channel is given as a rate. */
export function happeningText(group: StreamEvent[], analysis?: Analysis): string {
  const [first, last] = [group[0], group.at(-1)] as [StreamEvent, StreamEvent];
  const channels = [...new Set(group.map((event) => event.channel))].filter(
    (each) => each !== WHOLE_RECORDING,
  );
  const differ = group.some((event) => event.label !== first.label);
  const what = eventText(differ ? { ...first, label: null } : first, analysis);
  const where =
    channels.length > MOST_NAMED ? counted(channels.length, "channel") : channels.join(", ");
  const seconds = last.onset - first.onset;
  const isRun = group.length > 3 * Math.max(1, channels.length) && seconds > 0;
  const rate = `${group.length} in ${short(seconds)} s, ${short(group.length / channels.length / seconds)} /s`;
  return `${what}${where && ` (${where})`}${isRun ? `: ${rate}${channels.length > 1 ? " each" : ""}` : ""}`;
}
