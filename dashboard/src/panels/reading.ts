/** The large number, and the smaller ones beside it. */

import { byId, element, rebuild, reconcile, select, setText } from "../dom";
import type { TrendView } from "../plots/trend";
import type { Choice, Scene, Standing } from "../scene";
import { about, unitOf, written } from "../series";
import { type Analysis, MEAN } from "../types";

import { MARKS } from "./alarms";

const LOOK_BACK_SECONDS = [30, 120];
const STEADY = "► steady";
const UNUSUAL_DEVIATION = 3; // a number can be level while the subject is far from usual

export function showReading(
  view: TrendView,
  current: Scene["current"],
  choice: Choice,
  live: boolean,
  deviation: unknown,
  alarms: Standing[],
): void {
  const { quantity, limits } = view;
  const value = Array.isArray(current) ? current[view.place] : undefined;
  const [text, unit] = [written(value, quantity), value === undefined ? "" : unitOf(quantity)];
  setText(byId("value-name"), quantity.label);
  rebuild(byId("value"), [text, unit], () => [text, unit && element("small", {}, ` ${unit}`)]);
  const where = [choice.channel === MEAN ? quantity.pooling : choice.channel];
  if (!select("scale").parentElement?.hidden)
    where.push(select("scale").selectedOptions[0]?.text ?? "");
  setText(
    byId("value-note"),
    Array.isArray(current) ? `${live ? "" : "This page: "}${where.join(", ")}` : current,
  );
  const listed = limits.slice(0, 2).map(({ name, value }) => `${name} limit ${value}`);
  const trend = live ? direction(view, value) : "";
  const isUnusual = trend === STEADY && Number(deviation) >= UNUSUAL_DEVIATION;
  const lines = [
    isUnusual ? "◆ off its baseline" : trend,
    ...(listed.length ? listed : ["no limits set"]),
  ];
  const alarm = alarmOn(choice.name, alarms);
  byId("reading").className = `reading ${classOf(alarm)}`;
  if (alarm) lines[0] = `${MARKS[alarm.rule.priority]}: ${alarm.rule.name}`;
  setText(byId("limits"), lines.join("\n").trim());
}

/** The most urgent that watches a quantity or a measure. */
function alarmOn(name: string, alarms: Standing[]): Standing | undefined {
  const rank = ({ rule }: Standing) => Object.keys(MARKS).indexOf(rule.priority);
  return alarms.filter(({ rule }) => rule.measure === name).sort((a, b) => rank(a) - rank(b))[0];
}

function classOf(alarm: Standing | undefined): string {
  return alarm ? `flag ${alarm.rule.priority}${alarm.acknowledged ? " acknowledged" : ""}` : "";
}

/** Against the value half a minute ago, or if that is the same, two minutes ago. */
function direction(view: TrendView, value: number | undefined): string {
  let text = "";
  for (const seconds of LOOK_BACK_SECONDS) {
    const then = view.span[1] - seconds;
    const column = view.columns.findLast((each) => each.start <= then && each.end > then - 30);
    const before = column?.mean[view.place] ?? Number.NaN;
    const change = (value ?? Number.NaN) - before;
    if (Number.isNaN(change)) continue;
    if (Math.abs(change) > (view.quantity.steady || Math.abs(before) / 10))
      return `${change > 0 ? "▲" : "▼"} from ${written(before, view.quantity)}`;
    text = STEADY;
  }
  return text;
}

/** A click makes one the large number. */
export function showReadouts(
  analysis: Analysis | undefined,
  readouts: Scene["readouts"],
  chosen: string,
  alarms: Standing[],
): void {
  const make = (name: string) => {
    const button = element("button", { type: "button" }, element("small"), element("strong"));
    button.onclick = () => {
      select("measure").value = name;
      select("measure").dispatchEvent(new Event("change", { bubbles: true }));
    };
    return button;
  };
  const names = Object.keys(readouts).filter((name) => name !== chosen);
  reconcile(byId("readouts"), names, make).forEach((button, index) => {
    const quantity = about(analysis, names[index] ?? "");
    const value = readouts[quantity.name];
    const [label, number] = button.children as unknown as [HTMLElement, HTMLElement];
    const isKnown = Number.isFinite(value);
    setText(
      label,
      value === quantity.absent && value
        ? `${quantity.label}: ${value.toLowerCase()}`
        : quantity.label,
    );
    setText(
      number,
      `${written(isKnown ? Number(value) : null, quantity)} ${isKnown ? unitOf(quantity) : ""}`.trim(),
    );
    button.className = classOf(alarmOn(quantity.name, alarms));
    button.title = `${quantity.explanation} ${quantity.caveat}`.trim();
  });
}
