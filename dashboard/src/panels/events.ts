import { get, Loader } from "../api";
import { byId, element, reconcile, row, select, setOptions } from "../dom";
import { moment } from "../format";
import type { Subject } from "../scene";
import { eventTypes } from "../stored";
import { type Analysis, type StreamEvent, WHOLE_RECORDING } from "../types";

const PAGE = 60;
const MOST = 10_000;
const FAULTS = ["quality", "gap", "break", "rate"];
const LISTED_WITH_OTHERS = [...FAULTS, "marker"];

export function eventText(event: StreamEvent, analysis?: Analysis): string {
  const name = analysis?.events[event.trial_type]?.label ?? event.trial_type;
  const length = event.duration ? ` ${event.duration.toFixed(1)} s` : "";
  return `${name}${length}${event.label === null ? "" : `: ${event.label}`}`;
}

export function eventCell(event: StreamEvent, analysis?: Analysis): HTMLElement {
  return element("td", { className: event.trial_type }, eventText(event, analysis));
}

/** A recording's events from the store, the latest first. Each leads to its raw signal. */
export class EventList {
  private readonly loader: Loader<StreamEvent[]>;
  private limit = PAGE;
  private latest = { id: 0, at: 0 };

  constructor(
    private readonly open: (event: StreamEvent) => void,
    onChange: () => void,
  ) {
    this.loader = new Loader(onChange);
    byId("more-events").onclick = () => {
      this.limit = Math.min(MOST, 3 * this.limit);
    };
  }

  /** `latestId` rises when the recording gets a new event. */
  show(run: string | undefined, subject: Subject, latestId: number): void {
    const { analysis } = subject;
    const main = eventTypes(analysis, true);
    const usual = [...main, ...eventTypes(analysis, false)].filter((type) => type !== "segment");
    const single = Object.values(analysis?.events ?? {})
      .filter((each) => !LISTED_WITH_OTHERS.includes(each.name))
      .map(({ name, label }): [string, string] => [name, label]);
    setOptions(select("event-type"), [
      [String(usual), "usual"],
      [String(main), "main"],
      ...single,
      ["marker,note", "markers"],
      ["alarm", "alarms"],
      [String(FAULTS), "faults"],
      ["settings", "settings"],
    ]);
    setOptions(select("event-channel"), [
      ["", "any"],
      [WHOLE_RECORDING, "whole"],
      ...subject.channels.map((label): [string, string] => [label, label]),
    ]);
    if (latestId !== this.latest.id) this.latest = { id: latestId, at: performance.now() };
    const filter = {
      trial_type: select("event-type").value.split(","),
      channel: select("event-channel").value || undefined,
    };
    const load = () =>
      get<StreamEvent[]>(`recordings/${run}/events`, {
        ...filter,
        limit: this.limit,
        newest_first: true,
      });
    const maxAge = performance.now() - this.latest.at < 1500 ? 500 : 10_000;
    const events = (run && this.loader.want([run, filter], this.limit, maxAge, load)) || [];
    byId("more-events").hidden = events.length < this.limit || this.limit === MOST;
    const byKey = new Map(
      events.map((event) => [`${run} ${event.id} ${moment(event.onset)}`, event]),
    );
    reconcile(byId("events"), [...byKey.keys()], (key) => {
      const event = byKey.get(key) as StreamEvent;
      const time = element(
        "button",
        { type: "button", title: "Show the signal" },
        moment(event.onset, 2),
      );
      const score = event.score?.toFixed(event.trial_type === "segment" ? 3 : 1) ?? "";
      const made = row(
        time,
        eventCell(event, analysis),
        event.channel === WHOLE_RECORDING ? "all" : event.channel,
        score,
      );
      made.onclick = () => this.open(event);
      return made;
    });
  }
}
