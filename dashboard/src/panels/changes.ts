/** The latest few changes of state and alarms, in words. */

import { get, Loader, type Query } from "../api";
import { byId, element, rebuild } from "../dom";
import { moment, timeOfDay } from "../format";
import type { Subject } from "../scene";
import { eventTypes } from "../stored";
import type { Range, StreamEvent } from "../types";
import { eventText } from "./events";

const SHOWN = 3;
const LEFT_OUT = ["alarm", "settings", "baseline", "rate"];

export class Changes {
  private readonly loader: Loader<StreamEvent[]>;

  constructor(
    private readonly open: (event: StreamEvent) => void,
    onChange: () => void,
  ) {
    this.loader = new Loader(onChange);
  }

  /** Up to the end of `span`, or with none up to now. */
  show(run: string | undefined, { analysis }: Subject, span?: Range): void {
    const trial_type = eventTypes(analysis, true).filter((type) => !LEFT_OUT.includes(type));
    const query = { trial_type, end: span?.[1], limit: SHOWN, newest_first: true };
    const ask = (more: Query) =>
      get<StreamEvent[]>(`recordings/${run}/events`, { ...query, ...more });
    // An alarm that comes and goes must not push the change of state behind it out of the list.
    const load = async () => {
      const [changes, alarms] = await Promise.all([
        ask({}),
        ask({ trial_type: "alarm", limit: 20 }),
      ]);
      const raised = alarms.filter((event) => event.label?.split(":")[0]?.endsWith("raised"));
      const latest = [...raised.slice(0, 1), ...changes].sort((a, b) => b.onset - a.onset);
      return latest.slice(0, SHOWN);
    };
    const events = (run && this.loader.want(run, query, 1500, load)) || [];
    rebuild(byId("changes"), [events, timeOfDay.anchors], () => {
      const items = events.map((event) => {
        const onclick = () => this.open(event);
        const text = eventText(event, analysis);
        const time = element("button", { type: "button", onclick }, moment(event.onset));
        return element("li", { className: event.trial_type, title: text }, time, text);
      });
      return items.length ? items : [element("li", { className: "hint" }, "Nothing so far")];
    });
  }
}
