/** Form fields that read and write one key of an object. */

import { element } from "../dom";
import type { Stream } from "../types";

/** What the settings are for: a stream, or a recording. */
export type Target = Pick<Stream, "analysis" | "channels" | "source_channels">;

export type Values = Record<string, unknown>;

export function textField(label: string, values: Values, key: string): HTMLElement {
  const input = element("input", { value: String(values[key] ?? ""), className: "long" });
  input.oninput = () => {
    values[key] = input.value;
  };
  return element("label", {}, label, input);
}

/** An empty field is null. */
export function numberField(label: string, values: Values, key: string): HTMLElement {
  const input = element("input", { type: "number", step: "any", value: String(values[key] ?? "") });
  input.oninput = () => {
    values[key] = input.value === "" ? null : Number(input.value);
  };
  return element("label", {}, label, input);
}

/** A value that the page can only show as text. */
export function codedField(
  label: string,
  values: Values,
  key: string,
  show: string,
  read: (text: string) => unknown,
): HTMLElement {
  const input = element("input", { value: show, className: "long" });
  input.oninput = () => {
    values[key] = read(input.value);
  };
  return element("label", {}, label, input);
}

export function choiceField(
  label: string,
  values: Values,
  key: string,
  choices: string[],
  nameOf = (choice: string) => choice,
): HTMLElement {
  const offered = [...new Set([...choices, String(values[key])])];
  const menu = element(
    "select",
    { ariaLabel: label },
    ...offered.map((value) =>
      element("option", { value, selected: value === values[key] }, nameOf(value)),
    ),
  );
  menu.onchange = () => {
    values[key] = menu.value;
  };
  return element("label", {}, label, menu);
}

export function tickField(
  label: string,
  checked: boolean,
  change: (checked: boolean) => void,
): HTMLElement {
  const input = element("input", { type: "checkbox", checked });
  input.onchange = () => change(input.checked);
  return element("label", {}, input, label);
}

export function line(...fields: HTMLElement[]): HTMLElement {
  return element("div", { className: "controls" }, ...fields);
}

export function group(title: string, ...lines: HTMLElement[]): HTMLFieldSetElement {
  return element("fieldset", {}, element("legend", {}, title), ...lines);
}

export function button(text: string, onclick: () => void): HTMLElement {
  return element("button", { type: "button", onclick }, text);
}

/** What differs from `before`, so that another preset keeps its own values for the rest. */
export function changes(before: Values, after: Values): Values {
  const isTable = (value: unknown) =>
    typeof value === "object" && value !== null && !Array.isArray(value);
  const changed = Object.entries(after).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(before[key]),
  );
  return Object.fromEntries(
    changed.map(([key, value]) => [
      key,
      isTable(value) && isTable(before[key])
        ? changes(before[key] as Values, value as Values)
        : value,
    ]),
  );
}

export function parts(text: string, separator: RegExp): string[] {
  return text
    .split(separator)
    .map((part) => part.trim())
    .filter(Boolean);
}

export function pairsField(label: string, values: Values): HTMLElement {
  const show = (values.pairs as string[][]).map((pair) => pair.join(", ")).join("; ");
  return codedField(`${label} (A, B; C, D)`, values, "pairs", show, (text) =>
    parts(text, /;/).map((pair) => parts(pair, /,/)),
  );
}
