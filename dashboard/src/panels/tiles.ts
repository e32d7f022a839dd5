/** Large tiles for a wall screen: one for each stream of a monitor, or each bed of a ward. */

import { byId, element, rebuild, reconcile, svg } from "../dom";
import { counted, duration, figure, short } from "../format";
import { rangeOf } from "../plots/frame";
import { about, unitOf, written } from "../series";
import type { Alarm, Glance, Headline } from "../types";
import { flagClass, MARKS } from "./alarms";

export interface Tile {
  id: string;
  name: string;
  streams: Glance[];
  alarms: Alarm[];
  note?: string;
}

const ALARMS_SHOWN = 3;
const FEW = 4;

export function showTiles(tiles: Tile[], whenEmpty: string, open: (id: string) => void): void {
  const wall = byId("wall");
  wall.classList.toggle("few", tiles.length <= FEW);
  const make = (id: string) =>
    id
      ? element("button", { type: "button", onclick: () => open(id) })
      : element("p", {}, whenEmpty);
  reconcile<HTMLElement>(wall, tiles.length ? tiles.map((tile) => tile.id) : [""], make).forEach(
    (button, index) => {
      const tile = tiles[index];
      if (!tile) return;
      const className = `tile ${tile.alarms[0]?.priority ?? ""}`;
      if (button.className !== className) button.className = className;
      const key = [
        tile.name,
        tile.note,
        tile.alarms,
        tile.streams.map((each) => [
          headlineOf(each).value,
          facts(each),
          each.beside?.map((other) => other.value),
          headlineOf(each).trend.at(-1),
        ]),
      ];
      rebuild(button, key, () => [
        element("strong", {}, tile.name),
        ...tile.alarms
          .slice(0, ALARMS_SHOWN)
          .map((alarm) =>
            element(
              "span",
              { className: flagClass(alarm) },
              `${MARKS[alarm.priority]}: ${alarm.message}${alarm.active ? "" : " (ended)"}`,
            ),
          ),
        ...(tile.streams.length
          ? tile.streams.map((each) => glance(each, tile.name))
          : [
              element("span", { className: "figure" }, figure(null)),
              element("small", {}, tile.note ?? ""),
            ]),
      ]);
    },
  );
}

/** A bed of release 0.1 sends only its first measure. */
export function headlineOf(stream: Glance): Headline {
  return (
    stream.headline ?? {
      ...stream,
      mapped: stream.measure,
      about: about(undefined, stream.measure),
    }
  );
}

/** What is left of a glance that cannot be trusted. */
export function blanked(stream: Glance, reason: string): Glance {
  const headline = stream.headline && { ...stream.headline, value: null, reason };
  const beside = (stream.beside ?? []).map((each) => ({ ...each, value: null, reason }));
  return { ...stream, value: null, age: null, reason, headline, beside };
}

function facts(stream: Glance): string {
  const { reason, poor } = headlineOf(stream);
  if (reason) return reason;
  const seconds = stream.data_age ?? stream.age ?? 0;
  const age = seconds < 1 ? "under 1 s" : duration(Math.round(seconds));
  return `${stream.channels - poor} of ${counted(stream.channels, "channel")} good · data ${age} old`;
}

function nameOf({ about: quantity }: Headline): string {
  return quantity.label + (quantity.unit ? ` (${unitOf(quantity)})` : "");
}

/** The line, and what its height stands for. */
function sparkline({ trend, about: quantity, ...stream }: Headline): [SVGElement, string] {
  const limits = [stream.low, stream.high].filter((limit) => limit !== null);
  const known = trend.filter((value) => value !== null);
  const [low, high] = rangeOf([...known, ...limits], quantity);
  const y = (value: number) => ((high - value) / (high - low)).toFixed(3);
  const line = trend.map((value, x) =>
    value === null ? "" : `${trend[x - 1] == null ? "M" : "L"}${x} ${y(value)}h0.01`,
  );
  const drawn = svg(
    "svg",
    { viewBox: `0 0 ${trend.length} 1`, preserveAspectRatio: "none", "aria-hidden": "true" },
    ...limits.map((limit) => svg("path", { class: "limit", d: `M0 ${y(limit)}H${trend.length}` })),
    svg("path", { d: line.join("") }),
  );
  return [drawn, `Last 10 minutes, from ${short(low)} to ${short(high)}`];
}

function glance(source: Glance, title: string): HTMLElement {
  const stream = headlineOf(source);
  const words = [
    source.subject,
    source.name === title ? "" : source.name,
    nameOf(stream),
    source.simulated ? "simulated" : "",
    stream.low === null ? "" : `low limit ${stream.low}`,
    stream.high === null ? "" : `high limit ${stream.high}`,
  ];
  const [line, range] = sparkline(stream);
  const others = (source.beside ?? []).flatMap((other) => {
    const [otherLine, otherRange] = sparkline(other);
    return [
      otherLine,
      element("small", {}, `${nameOf(other)}: ${written(other.value, other.about)}. ${otherRange}`),
    ];
  });
  return element(
    "span",
    { className: "glance" },
    element("span", { className: "figure" }, written(stream.value, stream.about)),
    element("small", { className: stream.reason ? "bad" : "" }, facts(source)),
    element("small", {}, words.filter(Boolean).join(" · ")),
    stream.about.caveat && element("small", { className: "warning" }, stream.about.caveat),
    line,
    element("small", {}, range),
    ...others,
  );
}
