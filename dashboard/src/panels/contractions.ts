/** The table of a muscle's contractions, the latest first. */

import { complain, get, Loader, send } from "../api";
import { byId, element, rebuild, row } from "../dom";
import { figure, moment, short, timeOfDay, unitName } from "../format";
import type { Subject } from "../scene";
import type { Contraction } from "../types";

const SHOWN = 200;

export class Contractions {
  private readonly loader: Loader<Contraction[]>;

  constructor(
    private readonly open: (time: number) => void,
    private readonly onNote: () => void,
    onChange: () => void,
  ) {
    this.loader = new Loader(onChange);
  }

  /** Up to `end`, or with none up to now. */
  show(
    run: string | undefined,
    { analysis }: Subject,
    mayOperate: boolean,
    edition: number,
    end?: number,
  ): void {
    byId("contractions-card").hidden = !analysis?.events.contraction;
    if (!run || !analysis?.events.contraction) return;
    const load = () => get<Contraction[]>(`recordings/${run}/contractions`, { end, limit: SHOWN });
    const found = this.loader.want(run, [end, edition], end ? Infinity : 3000, load) ?? [];
    const mark = ({ onset, duration }: Contraction) =>
      send("POST", `recordings/${run}/notes`, {
        text: "Reference contraction",
        onset: onset + duration / 2,
      }).then(this.onNote, complain("Not marked"));
    rebuild(byId("contractions"), [run, found, Boolean(timeOfDay.anchors)], () =>
      found
        .toReversed()
        .map((each) =>
          row(
            element(
              "button",
              { type: "button", onclick: () => this.open(each.onset) },
              moment(each.onset, 1),
            ),
            each.channel,
            each.duration.toFixed(2),
            `${short(each.rms)} ${each.unit && unitName(each.unit)}`,
            figure(each.percent_of_reference, 0),
            figure(each.median_frequency, 1),
            figure(each.entropy),
            element(
              "button",
              { type: "button", disabled: !mayOperate, onclick: () => mark(each) },
              "Mark",
            ),
          ),
        ),
    );
  }
}
