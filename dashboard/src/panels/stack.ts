/** The trends that the user has chosen, one under the other on one time axis. */

import { byId, element, rebuild, reconcile } from "../dom";
import type { Frame } from "../plots/frame";
import { TrendPlot, type TrendView } from "../plots/trend";
import { recall, remember } from "../preferences";
import { type Choice, DEVIATION, type Lane } from "../scene";
import { about, unitOf } from "../series";
import { tickField } from "../settings/fields";
import type { Analysis } from "../types";
import { sideOf } from "./head";

const MOST_ON_A_SIDE = 128;

export class Stack {
  readonly first = new TrendPlot(byId("trend"), "first");
  /** Is given each new plot. */
  onPlot: (frame: Frame) => void = () => {};
  private readonly plots = new WeakMap<HTMLElement, TrendPlot>();
  private chosen = new Map<string, string[]>(); // by preset

  constructor() {
    byId("larger").onclick = () => {
      byId("larger").ariaPressed = String(byId("first").classList.toggle("large-trends"));
    };
  }

  /** Offers what the analysis has, and returns what the user has picked. */
  describe(
    analysis: Analysis,
    channels: string[],
    first: string,
  ): Pick<Choice, "stacked" | "sides"> {
    const { preset, quantities, measures, headline } = analysis;
    const names = [...Object.keys(quantities), ...Object.keys(measures)];
    const usual = [
      headline,
      "prediction",
      "probability",
      DEVIATION in quantities ? DEVIATION : "amplitude",
    ];
    const chosen = this.chosen.get(preset) ?? recall(`${preset}.stack`)?.split(" ") ?? usual;
    this.chosen.set(preset, chosen);
    rebuild(byId("stack"), [preset, names], () =>
      names.map((name) =>
        tickField(about(analysis, name).label, chosen.includes(name), (checked) => {
          const rest = (this.chosen.get(preset) ?? []).filter((each) => each !== name);
          const now = checked ? [...rest, name] : rest;
          this.chosen.set(preset, now);
          remember(`${preset}.stack`, now.join(" "));
        }),
      ),
    );
    const pooled = channels.filter((label) => !analysis.apart.includes(label));
    const sides = [-1, 1].map((side) =>
      pooled.filter((label) => sideOf(label) === side).slice(0, MOST_ON_A_SIDE),
    );
    const hasSides = sides.every((side) => side.length);
    byId("sides-line").hidden = !hasSides;
    return {
      stacked: chosen.filter((name) => names.includes(name) && name !== first),
      sides: hasSides && byId<HTMLInputElement>("sides").checked ? sides : undefined,
    };
  }

  show(
    view: TrendView,
    lanes: Lane[],
    choice: Choice,
    analysis: Analysis | undefined,
    limitsOf: (name: string) => TrendView["limits"],
  ): void {
    const linesOf = (name: string) => lanes.find((lane) => lane.name === name)?.lines ?? [];
    this.first.show({ ...view, sides: choice.sides && linesOf(choice.name) });
    reconcile(byId("lanes"), choice.stacked, () => this.make()).forEach((lane, index) => {
      const name = choice.stacked[index] ?? "";
      const [quantity, lines] = [about(analysis, name), linesOf(name)];
      const [label, plot] = lane.children as unknown as [HTMLElement, HTMLElement];
      const text = quantity.label + (quantity.unit ? ` (${unitOf(quantity)})` : "");
      rebuild(label, text, () => [text]);
      [plot.ariaLabel, label.title] = [`${quantity.label} over time`, quantity.explanation];
      this.plots.get(lane)?.show({
        ...view,
        quantity,
        columns: lines[0] ?? [],
        sides: choice.sides && lines,
        place: 0,
        margins: [],
        limits: limitsOf(name),
      });
    });
  }

  private make(): HTMLElement {
    const container = element("div", { className: "plot", role: "img" });
    const lane = element("div", { className: "lane" }, element("div"), container);
    const plot = new TrendPlot(container, "stacked");
    this.plots.set(lane, plot);
    this.onPlot(plot.frame);
    return lane;
  }
}
