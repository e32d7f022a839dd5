/** Electrodes of the 10-20 and 10-10 systems, seen from above with the nose up. */

import { byId, rebuild, svg } from "../dom";
import type { Shade } from "../plots/palette";
import { colour } from "../preferences";
import type { Range } from "../types";

const OLD_NAMES: Record<string, string> = {
  t3: "t7",
  t4: "t8",
  t5: "p7",
  t6: "p8",
  a1: "t9",
  a2: "t10",
};
/** Each row's place on the midline, in tenths of the way from nose to neck, counted from the vertex. */
const ROWS: Record<string, number> = {
  fp: -4,
  af: -3,
  f: -2,
  fc: -1,
  ft: -1,
  c: 0,
  t: 0,
  cp: 1,
  tp: 1,
  p: 2,
  po: 3,
  o: 4,
  i: 5,
};
const RADIUS = 80; // of the circle through Fpz, T7, Oz and T8
const FEWEST = 3;
const MOST_NAMED = 32;

function bare(label: string): string {
  return label.trim().replace(/^eeg[ _-]+|[ _-]+(ref|le|ar)$|\.+$/gi, "");
}

function position(label: string): Range | undefined {
  const name = bare(label).toLowerCase();
  const [, letters = "", side = ""] = /^([a-z]+?)(z|10|[1-9])$/.exec(OLD_NAMES[name] ?? name) ?? [];
  const row = ROWS[letters];
  if (row === undefined) return undefined;
  if (side === "z") return [0, (RADIUS * row) / 4];
  const sign = Number(side) % 2 ? -1 : 1;
  const share = Math.abs(row) >= 4 ? 1 : Math.ceil(Number(side) / 2) / 4;
  const angle = (row * Math.PI) / 10;
  const [x, y] = [sign * RADIUS * Math.cos(angle), RADIUS * Math.sin(angle)];
  return share > 1
    ? [x * share, y * share]
    : [x * share, (RADIUS * row) / 4 + (y - (RADIUS * row) / 4) * share ** 2];
}

/** A bipolar channel lies between its electrodes. */
function place(label: string): Range | undefined {
  const [one, other] = bare(label).split("-").map(position);
  return one && other ? [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2] : one;
}

/** -1 for the left and 1 for the right, by an electrode's place or by a word. Else 0. */
export function sideOf(label: string): number {
  const ends = bare(label)
    .split("-")
    .map((name) => Math.sign(position(name)?.[0] ?? 0));
  if (ends[0]) return ends.includes(-ends[0]) && !/-[am][12]$/i.test(bare(label)) ? 0 : ends[0];
  const says = (word: RegExp) => Number(label.split(/[^a-z]+/i).some((each) => word.test(each)));
  return says(/^(r|rt|right)$/i) - says(/^(l|lt|left)$/i);
}

export function showHead(labels: string[], shades: (Shade | undefined)[]): void {
  const placed = labels.flatMap((label, row) => {
    const spot = place(label);
    return spot ? [{ label, spot, shade: shades[row] }] : [];
  });
  byId("head-card").hidden = placed.length < FEWEST;
  const size = placed.length > MOST_NAMED ? 9.5 : 12.5;
  rebuild(byId("head"), [placed, colour("text")], () => [
    svg(
      "svg",
      { viewBox: "-114 -114 228 228" },
      svg("circle", { class: "outline", r: 98 }),
      svg("path", { class: "outline", d: "M-12 -97L0 -112L12 -97" }),
      svg("text", { x: -100, y: -80, fill: colour("muted") }, "Left"),
      svg("text", { x: 100, y: -80, fill: colour("muted") }, "Right"),
      ...placed.flatMap(({ label, spot: [x, y], shade }) => {
        const text = !shade ? "×" : bare(label).length <= (size > 10 ? 4 : 3) ? bare(label) : "";
        return [
          svg(
            "circle",
            { cx: x, cy: y, r: size, fill: shade?.fill ?? colour("card"), stroke: colour("edge") },
            svg("title", {}, label),
          ),
          svg("text", { x, y, fill: shade?.ink ?? colour("bad") }, text),
        ];
      }),
    ),
  ]);
}
