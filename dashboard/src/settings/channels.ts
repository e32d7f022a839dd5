/** What each channel is taken to be, and the fields that correct it. */

import { element } from "../dom";
import { KINDS } from "../format";
import type { ChannelInfo } from "../types";
import { choiceField, group, line, pairsField, type Target, type Values } from "./fields";

export interface ChannelSettings extends Values {
  include: string[];
  exclude: string[];
  describe: Record<string, Values>;
}

const USES = { pooled: "pooled", apart: "by itself", "left out": "left out" };
const HEADER = ["Analyse", "Label", "Kind", "Unit", "Gain", "Now"];

export function channelFields(chosen: ChannelSettings, stream: Target): HTMLElement {
  const sources = stream.analysis?.sources.length
    ? stream.analysis.sources
    : stream.source_channels.map(undecided);
  const used = new Set(
    sources.filter((each) => each.use !== "left out").map((each) => each.source),
  );
  const tick = (source: string, checked: boolean) => {
    if (checked) used.add(source);
    else used.delete(source);
    chosen.include = stream.source_channels.filter((each) => used.has(each));
    chosen.exclude = used.size ? [] : stream.source_channels;
  };
  const table = element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...HEADER.map((name) => element("th", {}, name)))),
    element("tbody", {}, ...sources.map((each) => row(each, chosen, tick))),
  );
  return group(
    "Channels",
    element("div", { className: "channel-table" }, table),
    line(
      choiceField("Montage", chosen, "montage", ["none", "average", "bipolar"]),
      pairsField("Bipolar pairs", chosen),
      choiceField("Unit", chosen, "unit", ["", "uV", "mV", "V"], (unit) => unit || "as stated"),
    ),
  );
}

/** For a stream that its settings do not fit, so that they can be mended here. */
function undecided(source: string): ChannelInfo {
  const reasons = { reason: "it is not analysed", unit_reason: "" };
  return { source, label: source, kind: "unknown", unit: "", gain: 1, use: "pooled", ...reasons };
}

function row(
  channel: ChannelInfo,
  chosen: ChannelSettings,
  tick: (source: string, checked: boolean) => void,
): HTMLElement {
  const { source } = channel;
  const own = chosen.describe[source] ?? {};
  const set = (key: string, value: unknown) => {
    chosen.describe[source] = { ...chosen.describe[source], [key]: value };
  };
  const text = (key: string, placeholder: string) => {
    const ariaLabel = `${key} of ${source}`;
    const input = element("input", { value: String(own[key] ?? ""), placeholder, ariaLabel });
    input.oninput = () => set(key, input.value);
    return input;
  };
  const box = element("input", { type: "checkbox", checked: channel.use !== "left out" });
  box.onchange = () => tick(source, box.checked);
  const found = own.kind ? "as found" : `${KINDS[channel.kind]} (found)`;
  const kind = element(
    "select",
    { ariaLabel: `kind of ${source}` },
    ...Object.entries({ "": found, ...KINDS }).map(([value, name]) =>
      element("option", { value, selected: value === (own.kind ?? "") }, name),
    ),
  );
  kind.onchange = () => set("kind", kind.value);
  const gain = element("input", { type: "number", step: "any", value: String(channel.gain) });
  gain.ariaLabel = `gain of ${source}`;
  gain.oninput = () => set("gain", gain.value === "" ? 1 : Number(gain.value));
  const cells = [
    element("label", {}, box, source),
    text("label", source),
    kind,
    text("unit", channel.unit || "unknown"),
    gain,
    element("span", { className: "hint" }, `${USES[channel.use]}: ${channel.reason}`),
  ];
  return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
}
