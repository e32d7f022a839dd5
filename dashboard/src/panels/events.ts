import { type StreamEvent, WHOLE_RECORDING } from "../api";
import { element, rebuild } from "../dom";
import { clock } from "../format";

const ROWS = 100;

export function showEvents(body: HTMLElement, events: StreamEvent[]): void {
  const latest = events.slice(-ROWS).sort((one, other) => other.onset - one.onset);
  rebuild(body, [events.length, events.at(-1)], () => latest.map(row));
}

function row(event: StreamEvent): HTMLElement {
  const length = event.duration ? ` ${event.duration.toFixed(1)} s` : "";
  const what = `${event.trial_type}${length}${event.label === null ? "" : `: ${event.label}`}`;
  return element(
    "tr",
    {},
    element("td", {}, clock(event.onset, 2)),
    element("td", { className: event.trial_type }, what),
    element("td", {}, event.channel === WHOLE_RECORDING ? "all" : event.channel),
    element("td", {}, event.score?.toFixed(1) ?? ""),
  );
}
