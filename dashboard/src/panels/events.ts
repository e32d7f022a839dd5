import { get, Loader, type Query } from "../api";
import { byId, element, reconcile, row, select, setOptions, setText } from "../dom";
import { moment } from "../format";
import { eventText, happenings, happeningText } from "../happenings";
import type { Subject } from "../scene";
import { eventTypes, isCleared, ROUTINE } from "../stored";
import { type Analysis, type Range, type StreamEvent, WHOLE_RECORDING } from "../types";

const PAGE = 300;
const MOST = 10_000;
const LEADING = ["alarm", "transition", "note"];
const FAULTS = ["quality", "gap", "break", "rate"];
const LISTED_WITH_OTHERS = [...FAULTS, "marker"];

export function eventCell(event: StreamEvent, analysis?: Analysis): HTMLElement {
  return element("td", { className: event.trial_type }, eventText(event, analysis));
}

/** A recording's events, the latest first: alarms, transitions and notes, and then the rest. */
export class EventList {
  private readonly loader: Loader<StreamEvent[][]>;
  private limit = PAGE;
  private latest = { id: 0, at: 0 };
  private subject?: Subject;

  constructor(
    private readonly open: (event: StreamEvent) => void,
    onChange: () => void,
  ) {
    this.loader = new Loader(onChange);
    byId("more-events").onclick = () => {
      this.limit = Math.min(MOST, 3 * this.limit);
    };
  }

  private get channel(): string | undefined {
    return select("event-channel").value || undefined;
  }

  /** The types of the list's two parts. */
  private get types(): string[][] {
    const [chosen, analysis] = [select("event-type").value, this.subject?.analysis];
    const all = [...eventTypes(analysis, true), ...eventTypes(analysis, false)];
    return chosen
      ? [[], chosen.split(",")]
      : [LEADING, all.filter((type) => type !== "segment" && !LEADING.includes(type))];
  }

  /**
   * The nearest event after a time, or before it. With no type chosen, it is a main event or a
   * boundary of the whole recording.
   */
  async beside(run: string, time: number, step: 1 | -1): Promise<StreamEvent | undefined> {
    const { analysis, channels = [] } = this.subject ?? {};
    const pooled = channels.filter((label) => !analysis?.apart.includes(label));
    const main = eventTypes(analysis, true).filter((type) => !ROUTINE.includes(type));
    const asked: Query[] = select("event-type").value
      ? [{ trial_type: this.types[1], channel: this.channel }]
      : [
          { trial_type: [...main, "contraction"] },
          {
            trial_type: "boundary",
            channel: this.channel ?? (pooled.length === 1 ? pooled : WHOLE_RECORDING),
          },
        ];
    const from = Math.max(0, time + 0.05 * step);
    const range = step > 0 ? { start: from } : { end: from, newest_first: true };
    const found = await Promise.all(
      asked.map((query) =>
        get<StreamEvent[]>(`recordings/${run}/events`, { ...query, ...range, limit: 50 }),
      ),
    );
    const ahead = found
      .flat()
      .filter((event) => step * (event.onset - time) > 0 && !isCleared(event));
    return ahead.sort((one, other) => step * (one.onset - other.onset))[0];
  }

  /** `latestId` rises when the recording gets a new event. Those on the `page` are marked. */
  show(run: string | undefined, subject: Subject, latestId: number, page?: Range): void {
    this.subject = subject;
    const { analysis } = subject;
    const single = Object.values(analysis?.events ?? {})
      .filter((each) => !LISTED_WITH_OTHERS.includes(each.name))
      .map(({ name, label }): [string, string] => [name, label]);
    setOptions(select("event-type"), [
      ["", "All events"],
      ...single,
      ["marker,note", "markers and notes"],
      ["alarm", "alarms"],
      [String(FAULTS), "faults"],
      ["settings", "settings"],
    ]);
    setOptions(select("event-channel"), [
      ["", "anywhere"],
      [WHOLE_RECORDING, "whole"],
      ...subject.channels.map((label): [string, string] => [label, label]),
    ]);
    if (latestId !== this.latest.id) this.latest = { id: latestId, at: performance.now() };
    const { types, channel, limit } = this;
    const ask = (trial_type: string[], part: number) =>
      trial_type.length
        ? get<StreamEvent[]>(`recordings/${run}/events`, {
            trial_type,
            channel: part ? channel : undefined,
            limit,
            newest_first: true,
          })
        : [];
    const maxAge = performance.now() - this.latest.at < 1500 ? 700 : 10_000;
    const load = () => Promise.all(types.map(ask));
    const [leading = [], others = []] =
      (run && this.loader.want([run, types, channel], limit, maxAge, load)) || [];
    byId("more-events").hidden = Math.max(leading.length, others.length) < limit || limit === MOST;
    this.fill(
      "changes",
      `${run}`,
      leading.filter((event) => !isCleared(event)),
      page,
    );
    this.fill("other-events", `${run}`, others, page);
  }

  private fill(id: string, run: string, events: StreamEvent[], page?: Range): void {
    const groups = happenings(events) as [StreamEvent, ...StreamEvent[]][];
    const keyOf = ([first]: [StreamEvent, ...StreamEvent[]]) => `${run} ${first.id} ${first.onset}`;
    const make = () => row(element("button", { type: "button", title: "Show the signal" }), "");
    reconcile(byId(id), groups.map(keyOf), make).forEach((made, index) => {
      const group = groups[index] as (typeof groups)[number];
      const [first, cell] = [group[0], made.lastElementChild as HTMLElement];
      setText(made.querySelector("button") ?? made, moment(first.onset, 1));
      setText(cell, happeningText(group, this.subject?.analysis));
      cell.className = first.trial_type;
      made.classList.toggle(
        "on-page",
        page !== undefined && first.onset >= page[0] && first.onset <= page[1],
      );
      made.onclick = () => this.open(first);
    });
  }
}
