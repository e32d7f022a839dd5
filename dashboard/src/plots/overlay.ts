import { type StreamEvent, WHOLE_RECORDING } from "../api";
import { type Area, colour } from "./frame";

/** Where a channel's events go: its top and height in pixels, or nothing to leave them out. */
export type Lane = (event: StreamEvent) => [number, number] | undefined;

/** Draws events over a time plot. Each type has a shape of its own, as well as a colour. */
export function drawEvents(area: Area, events: StreamEvent[], lane: Lane): void {
  const { context } = area;
  const pixel = devicePixelRatio;
  const colours = new Map(["boundary", "spike", "marker", "gap"].map((n) => [n, colour(n)]));
  let freeFrom = area.left;
  context.textBaseline = "top";
  context.textAlign = "left";
  for (const event of events) {
    const [x, end] = [area.x(event.onset), area.x(event.onset + (event.duration ?? 0))];
    if (end < area.left || x > area.left + area.width) continue;
    const place = event.channel === WHOLE_RECORDING ? [area.top, area.height] : lane(event);
    if (!place) continue;
    const [top = 0, height = 0] = place;
    const type = event.trial_type === "break" ? "gap" : event.trial_type;
    context.fillStyle = colours.get(type) ?? "transparent";
    if (type === "boundary") context.fillRect(x - pixel, top, 2 * pixel, height);
    if (type === "gap") context.fillRect(x, top, Math.max(end - x, 2 * pixel), height);
    if (type === "spike") {
      context.beginPath();
      context.moveTo(x - 5 * pixel, top);
      context.lineTo(x + 5 * pixel, top);
      context.lineTo(x, top + 9 * pixel);
      context.fill();
    }
    if (type === "marker") {
      for (let y = top; y < top + height; y += 7 * pixel) context.fillRect(x, y, pixel, 4 * pixel);
    }
    if ((type === "marker" || type === "gap") && x >= freeFrom) {
      freeFrom = drawTag(area, x + 4 * pixel, (event.label ?? event.trial_type).slice(0, 32));
    }
  }
}

/** Writes a label at the top, and returns where it ends. */
function drawTag({ context, top }: Area, x: number, text: string): number {
  const pixel = devicePixelRatio;
  const width = context.measureText(text).width + 6 * pixel;
  context.fillStyle = colour("card");
  context.fillRect(x, top, width, 16 * pixel);
  context.fillStyle = colour("text");
  context.fillText(text, x + 3 * pixel, top + 2 * pixel);
  return x + width;
}
