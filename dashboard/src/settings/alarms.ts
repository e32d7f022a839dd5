/** The alarm rules of the settings dialog. */

import { element } from "../dom";
import { about, unitOf } from "../series";
import { MEAN } from "../types";
import {
  button,
  choiceField,
  group,
  line,
  numberField,
  type Target,
  textField,
  type Values,
} from "./fields";

const EVENT = "event:"; // before an event's type in the menu; no measure's name has a colon

export function alarmFields(rules: Values[], stream: Target): HTMLElement {
  const analysis = stream.analysis ?? undefined;
  const { quantities = {}, measures = {}, events = {}, ready_rules: ready = [] } = analysis ?? {};
  const watchable = [
    ...Object.keys(quantities),
    ...Object.keys(measures),
    ...Object.keys(events).map((name) => EVENT + name),
  ];
  const nameOf = (choice: string) =>
    choice.startsWith(EVENT)
      ? `Event: ${events[choice.slice(EVENT.length)]?.label ?? choice.slice(EVENT.length)}`
      : about(analysis, choice).label;

  const limits = (rule: Values): HTMLElement[] => {
    if (rule.event) return [];
    const unit = unitOf(about(analysis, String(rule.measure)));
    const inUnit = (label: string) => (unit ? `${label} (${unit})` : label);
    return [
      ...(String(rule.measure) in measures ? [numberField("At scale", rule, "scale")] : []),
      numberField(inUnit("Low limit"), rule, "low"),
      numberField(inUnit("High limit"), rule, "high"),
      numberField("Hold (s)", rule, "hold"),
      numberField("Hysteresis", rule, "hysteresis"),
    ];
  };
  const fields = (rule: Values): HTMLElement => {
    const shown = { watch: rule.event ? EVENT + rule.event : String(rule.measure) };
    const watch = choiceField("Watch", shown, "watch", watchable, nameOf);
    const made = line(
      textField("Name", rule, "name"),
      watch,
      choiceField("Of channel", rule, "channel", [MEAN, "any", ...stream.channels], (channel) =>
        channel === MEAN ? "all, pooled" : channel,
      ),
      ...limits(rule),
      choiceField("Priority", rule, "priority", ["low", "medium", "high"]),
      button("Remove", () => {
        rules.splice(rules.indexOf(rule), 1);
        made.remove();
        add.focus();
      }),
    );
    watch.onchange = () => {
      // A limit on one quantity means nothing on another.
      const event = shown.watch.startsWith(EVENT) ? shown.watch.slice(EVENT.length) : null;
      const measure = event ? null : shown.watch;
      Object.assign(rule, { measure, event, label: null, scale: null, low: null, high: null });
      const again = fields(rule);
      made.replaceWith(again);
      again.querySelector("select")?.focus();
    };
    return made;
  };
  const append = (rule: Values) => {
    rules.push(rule);
    const made = fields(rule);
    offers.before(made);
    made.querySelector("input")?.focus();
  };
  const add = button("Add an alarm rule", () =>
    append({
      name: `Alarm ${rules.length + 1}`,
      measure: analysis?.headline,
      channel: MEAN,
      hold: 5,
      hysteresis: 0.01,
      priority: "medium",
    }),
  );
  const offered = ready
    .filter(({ name }) => !rules.some((rule) => rule.name === name))
    .map((rule) => {
      const offer = button(`+ ${rule.name}`, () => {
        append({ ...rule });
        offer.remove();
      });
      return offer;
    });
  const offers = line(add, ...offered);
  const hint =
    "The ready rules are starting points, not clinical limits. A high alarm stays until it is acknowledged.";
  return group(
    "Alarm rules",
    ...rules.map(fields),
    offers,
    element("p", { className: "hint" }, hint),
  );
}
