import { element, rebuild } from "../dom";
import { short } from "../format";

function blend(stops: number[][]): number[][] {
  return Array.from({ length: 256 }, (_, level) => {
    const place = (level / 256) * (stops.length - 1);
    const [from = [], to = []] = stops.slice(Math.floor(place));
    return [...from.map((part, i) => Math.round(part + ((to[i] ?? 0) - part) * (place % 1))), 255];
  });
}

// Viridis, which keeps its order in grey and for colour-blind eyes.
export const PALETTE = blend([
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
]);
export const SIGNED_PALETTE = blend([
  [33, 102, 172],
  [247, 247, 247],
  [178, 24, 43],
]);

export interface Shade {
  fill: string;
  ink: string;
}

/** A fill for a share of 0 to 1, and the ink that can be read on it. */
export function shade(share: number): Shade {
  const [red = 0, green = 0, blue = 0] = PALETTE[Math.floor(255 * share)] ?? [];
  const linear = (part: number) => ((part / 255 + 0.055) / 1.055) ** 2.4;
  const luminance = 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue);
  return { fill: `rgb(${red} ${green} ${blue})`, ink: luminance > 0.179 ? "#000" : "#fff" };
}

export function showKey(key: HTMLElement, low: number, high: number, signed = false): void {
  rebuild(key, [low, high, signed], () => [
    short(low),
    element("span", { className: signed ? "ramp signed" : "ramp" }),
    short(high),
  ]);
}
