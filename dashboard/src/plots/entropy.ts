import type { StreamEvent } from "../api";
import { element, rebuild } from "../dom";
import { type Column, valueAt } from "../history";
import {
  type Area,
  axis,
  colour,
  Frame,
  type Range,
  strokeLine,
  timeAxis,
  valueRange,
} from "./frame";
import { drawEvents } from "./overlay";

/** What the entropy plots show. */
export interface EntropyView {
  span: Range;
  columns: Column[];
  hop: number;
  scales: number[];
  unit: string;
  events: StreamEvent[];
}

const WHOLE_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500];

function drawOwnEvents(area: Area, view: EntropyView): void {
  drawEvents(area, view.events, () => [area.top, area.height]);
}

export class TrendPlot {
  private readonly frame: Frame;
  private unit = "";

  constructor(container: HTMLElement) {
    this.frame = new Frame(container, timeAxis(), axis("", { label: () => this.unit }));
  }

  show(view: EntropyView, scale: number): void {
    this.unit = view.unit;
    const points: Range[] = [];
    for (const column of view.columns) {
      const apart = column.time - (points.at(-1)?.[0] ?? column.time);
      if (apart > 1.5 * view.hop) points.push([column.time, Number.NaN]);
      points.push([column.time, valueAt(column, scale)]);
    }
    this.frame.show(view.span, valueRange(points.map((point) => point[1])), (area) => {
      drawOwnEvents(area, view);
      strokeLine(area, points, colour("accent"));
    });
  }
}

export class CurvePlot {
  private readonly frame: Frame;
  private unit = "";

  constructor(container: HTMLElement) {
    const scales = axis("Scale (samples)", { size: 22, space: 30, incrs: WHOLE_STEPS });
    this.frame = new Frame(container, scales, axis("", { label: () => this.unit }));
  }

  /** `current` is undefined when no frame describes the present. */
  show(view: EntropyView, current: Column | undefined): void {
    this.unit = view.unit;
    const points = view.scales.map((scale, i): Range => [scale, current?.values[i] ?? Number.NaN]);
    const span: Range = [(view.scales[0] ?? 1) - 0.5, (view.scales.at(-1) ?? 1) + 0.5];
    this.frame.show(span, valueRange(everyValue(view.columns)), (area) => {
      strokeLine(area, points, colour("accent"));
      area.context.fillStyle = colour("accent");
      for (const [scale, value] of points) {
        area.context.beginPath();
        area.context.arc(area.x(scale), area.y(value), 3 * devicePixelRatio, 0, 2 * Math.PI);
        area.context.fill();
      }
    });
  }
}

// Viridis, which keeps its order in grey and for colour-blind eyes.
const STOPS = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];
const PALETTE = Array.from({ length: 256 }, (_, level) => {
  const place = (level / 256) * (STOPS.length - 1);
  const [from = [], to = []] = STOPS.slice(Math.floor(place));
  return [...from.map((part, i) => part + ((to[i] ?? 0) - part) * (place % 1)), 255];
});

export class HeatPlot {
  private readonly frame: Frame;
  private readonly layer = document.createElement("canvas");
  private scales: number[] = [];

  constructor(
    container: HTMLElement,
    private readonly key: HTMLElement,
  ) {
    const scales = axis("Scale (samples)", {
      incrs: WHOLE_STEPS,
      values: (_, rows) => rows.map((row) => this.scales[row - 1] ?? ""),
    });
    this.frame = new Frame(container, timeAxis(), scales);
  }

  show(view: EntropyView): void {
    this.scales = view.scales;
    const [low, high] = valueRange(everyValue(view.columns));
    rebuild(this.key, [low, high], () => [
      low.toFixed(2),
      element("span", { className: "ramp" }),
      high.toFixed(2),
    ]);
    const rows = view.scales.length;
    this.frame.show(view.span, [0.5, rows + 0.5], (area) => {
      if (!rows) return;
      const image = new ImageData(area.width, rows);
      for (const { time, values } of view.columns) {
        const from = Math.max(0, Math.floor(area.x(time - view.hop) - area.left));
        const to = Math.min(area.width, area.x(time) - area.left);
        values.forEach((value, index) => {
          const shade = PALETTE[Math.floor((255 * (value - low)) / (high - low))];
          const start = (rows - 1 - index) * area.width;
          for (let x = from; shade && x < to; x++) image.data.set(shade, 4 * (start + x));
        });
      }
      [this.layer.width, this.layer.height] = [area.width, rows];
      this.layer.getContext("2d")?.putImageData(image, 0, 0);
      area.context.imageSmoothingEnabled = false;
      area.context.drawImage(this.layer, area.left, area.top, area.width, area.height);
      drawOwnEvents(area, view);
    });
  }
}

function* everyValue(columns: Column[]): Iterable<number> {
  for (const column of columns) yield* column.values;
}
