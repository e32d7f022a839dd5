import { colour } from "../preferences";
import { isCleared } from "../stored";
import { type Range, type StreamEvent, WHOLE_RECORDING } from "../types";
import type { Area } from "./frame";

/** Where a channel's events go: its top and height in pixels, or nothing to leave them out. */
export type Lane = (event: StreamEvent) => [number, number] | undefined;

/** Each type's shape and colour. One that is not here is drawn as a marker. */
const SHAPES: Record<string, string[]> = {
  boundary: ["line", "boundary"],
  spike: ["spike", "spike"],
  gap: ["gap", "gap"],
  break: ["gap", "gap"],
  marker: ["marker", "text"],
  note: ["marker", "text"],
  settings: ["marker", "muted"],
  alarm: ["marker", "bad"],
  transition: ["line", "good"],
  baseline: ["span", "muted"],
  contraction: ["span", "good"],
  segment: [],
  quality: [],
};

const MOST_TRIANGLES = 60;
const UNTAGGED = ["spike", "boundary", "contraction"];

/** Shades the stretch that the traces show. */
export function drawPage(area: Area, page: Range | undefined): void {
  if (!page) return;
  const [left, width] = [
    area.x(page[0]),
    Math.max(area.x(page[1]) - area.x(page[0]), 3 * devicePixelRatio),
  ];
  [area.context.fillStyle, area.context.strokeStyle] = [colour("gap"), colour("text")];
  area.context.lineWidth = devicePixelRatio;
  area.context.fillRect(left, area.top, width, area.height);
  area.context.strokeRect(left, area.top - 2, width, area.height + 4);
}

/** Draws events over a time plot. Each type has a shape of its own, as well as a colour. */
export function drawEvents(area: Area, events: StreamEvent[], lane: Lane, labelled = true): void {
  const { context } = area;
  const pixel = devicePixelRatio;
  const tags: [number, string][] = [];
  const spikes = events.filter(
    (event) => event.trial_type === "spike" && area.x(event.onset) >= area.left && lane(event),
  );
  const isDense = spikes.length > MOST_TRIANGLES; // then they are a raster
  context.textBaseline = "top";
  context.textAlign = "left";
  for (const event of events) {
    const [x, end] = [area.x(event.onset), area.x(event.onset + (event.duration ?? 0))];
    if (end < area.left || x > area.left + area.width) continue;
    const place = event.channel === WHOLE_RECORDING ? [area.top, area.height] : lane(event);
    if (!place) continue;
    const [top = 0, height = 0] = place;
    const [type, ink] = SHAPES[event.trial_type] ?? ["marker", "text"];
    context.fillStyle = colour(ink ?? "text");
    if (type === "line") context.fillRect(x - pixel, top, 2 * pixel, height);
    if (type === "span") context.fillRect(x, top + height - 3 * pixel, end - x, 3 * pixel);
    if (type === "gap") context.fillRect(x, top, Math.max(end - x, 2 * pixel), height);
    if (type === "spike" && isDense)
      context.fillRect(x, top, pixel, Math.min(6 * pixel, height / 4));
    else if (type === "spike") {
      context.beginPath();
      context.moveTo(x - 5 * pixel, top);
      context.lineTo(x + 5 * pixel, top);
      context.lineTo(x, top + 9 * pixel);
      context.fill();
    }
    if (type === "marker") {
      for (let y = top; y < top + height; y += 7 * pixel) context.fillRect(x, y, pixel, 4 * pixel);
    }
    if (labelled && type && !UNTAGGED.includes(event.trial_type) && !isCleared(event))
      tags.push([x, event.label?.replace(/^\w+ raised: /, "") ?? event.trial_type]);
  }
  let freeFrom = area.left;
  for (const [x, text] of tags.sort((one, other) => one[0] - other[0])) {
    if (x >= freeFrom)
      freeFrom = drawTag(area, x + 4 * pixel, text.length > 32 ? `${text.slice(0, 31)}…` : text);
  }
}

/** Writes a label at the top if it fits, and returns where it ends. */
function drawTag({ context, top, left, width: room }: Area, x: number, text: string): number {
  const pixel = devicePixelRatio;
  const width = context.measureText(text).width + 6 * pixel;
  if (x + width > left + room) return x;
  context.fillStyle = colour("card");
  context.fillRect(x, top, width, 16 * pixel);
  context.fillStyle = colour("text");
  context.fillText(text, x + 3 * pixel, top + 2 * pixel);
  return x + width;
}
