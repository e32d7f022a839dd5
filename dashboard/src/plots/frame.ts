import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { moment, timeOfDay } from "../format";
import { colour } from "../preferences";
import type { QuantityInfo, Range } from "../types";

/** An x, and the low and high edge there. */
export type Band = [number, number, number];

export const WHOLE_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500];

const FONT = "12px system-ui, sans-serif";
const TIME_STEPS = [
  ...[1e-5, 1e-4, 1e-3, 0.01, 0.1].flatMap((decade) =>
    [1, 2, 5].map((step) => Number((step * decade).toPrecision(1))),
  ),
  ...[1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080, 43_200].map(
    (minutes) => 60 * minutes,
  ),
];

export function axis(label: string, more: uPlot.Axis = {}): uPlot.Axis {
  const line = { stroke: () => colour("grid"), width: 1 };
  return {
    label,
    font: FONT,
    labelFont: FONT,
    labelSize: 16,
    gap: 3,
    stroke: () => colour("muted"),
    grid: line,
    ticks: { ...line, size: 4 },
    ...more,
  };
}

export function timeAxis(): uPlot.Axis {
  return axis("", {
    label: (plot) =>
      timeOfDay.anchors
        ? "Time of day"
        : `Time from start (${(plot.scales.x?.max ?? 0) < 3600 ? "" : "h:"}min:s)`,
    size: 22,
    space: 95,
    incrs: TIME_STEPS,
    values: (_plot, ticks, _axis, _space, step) =>
      ticks.map((tick) =>
        tick < 0 ? "" : moment(tick, Math.max(0, -Math.floor(Math.log10(step)))),
      ),
  });
}

/** For a plot above another that has the labels. */
export function bareTimeAxis(): uPlot.Axis {
  return { ...timeAxis(), label: undefined, size: 0, ticks: { show: false }, values: () => [] };
}

/** The area inside the axes, in canvas pixels. */
export interface Area {
  context: CanvasRenderingContext2D;
  left: number;
  top: number;
  width: number;
  height: number;
  x(value: number): number;
  y(value: number): number;
}

/** Axes that fill their container. The content is painted by hand. */
export class Frame {
  private readonly plot: uPlot;
  private ranges: { x: Range; y: Range } = { x: [0, 1], y: [0, 1] };
  private paint: (area: Area) => void = () => {};

  constructor(
    readonly container: HTMLElement,
    x: uPlot.Axis,
    y: uPlot.Axis,
  ) {
    const options: uPlot.Options = {
      width: 300,
      height: 150,
      padding: [6, 22, x.size ? 0 : 5, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: () => this.ranges.x },
        y: { range: () => this.ranges.y },
      },
      axes: [x, { size: 52, space: 24, ...y }],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: { draw: [(plot) => this.draw(plot)] },
    };
    this.plot = new uPlot(options, [[], []], container);
    new ResizeObserver(() => {
      const [width, height] = [container.clientWidth, container.clientHeight];
      if (width && height) this.plot.batch(() => this.plot.setSize({ width, height }));
    }).observe(container);
  }

  show(x: Range, y: Range, paint: (area: Area) => void): void {
    this.ranges = { x, y };
    this.paint = paint;
    this.plot.batch(() => this.plot.setData([x, y]));
  }

  /** Of the area inside the axes, in CSS pixels. */
  get width(): number {
    return this.plot.bbox.width / devicePixelRatio;
  }

  get height(): number {
    return this.plot.bbox.height / devicePixelRatio;
  }

  /** How far across the plot a pointer is, from 0 to 1. */
  shareAt(clientX: number): number {
    const { left, width } = this.plot.over.getBoundingClientRect();
    return (clientX - left) / width;
  }

  valueAt(clientX: number): number {
    const [start, end] = this.ranges.x;
    return start + (end - start) * this.shareAt(clientX);
  }

  private draw(plot: uPlot): void {
    const { ctx: context, bbox } = plot;
    const [left, top] = [Math.round(bbox.left), Math.round(bbox.top)];
    const [width, height] = [Math.round(bbox.width), Math.round(bbox.height)];
    if (width < 1 || height < 1) return;
    const { x, y } = this.ranges;
    context.save();
    context.beginPath();
    context.rect(left, top, width, height);
    context.clip();
    context.font = `${12 * devicePixelRatio}px system-ui, sans-serif`;
    context.lineWidth = devicePixelRatio;
    this.paint({
      context,
      left,
      top,
      width,
      height,
      x: (value) => left + (width * (value - x[0])) / (x[1] - x[0]),
      y: (value) => top + (height * (y[1] - value)) / (y[1] - y[0]),
    });
    context.restore();
  }
}

/** A range around the values, in round steps so that it does not jitter. */
export function valueRange(values: Iterable<number>, leastWidth = 0.02): Range {
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  if (low > high) return [0, 1];
  const width = Math.max(high - low, leastWidth) || 1;
  const step = 2 * 10 ** Math.round(Math.log10(width / 8));
  const margin = (width - (high - low)) / 2 + step / 5;
  return [
    Math.max(low < 0 ? -Infinity : 0, step * Math.floor((low - margin) / step)),
    Math.min(high > 1 ? Infinity : 1, step * Math.ceil((high + margin) / step)),
  ];
}

/** The same, but so wide that a change too small to matter does not look large. */
export function rangeOf(values: number[], { range, steady }: QuantityInfo): Range {
  const largest = values.reduce((most, value) => Math.max(most, value || 0), 0);
  const width = steady ? 5 * steady : largest / 3;
  const [low, high] = valueRange(values, width);
  return [low, Math.min(range[1] ?? Infinity, Math.max(high, low + width))];
}

/** A line through the points, broken at NaN. */
export function strokeLine(
  area: Area,
  points: Iterable<Range>,
  style: string,
  width = 2,
  dashed = false,
): void {
  const { context } = area;
  let drawing = false;
  context.beginPath();
  for (const [x, y] of points) {
    if (!Number.isNaN(y) && !drawing) context.moveTo(area.x(x) - 1, area.y(y)); // a lone point shows too
    if (!Number.isNaN(y)) context.lineTo(area.x(x), area.y(y));
    drawing = !Number.isNaN(y);
  }
  context.lineJoin = "round";
  context.strokeStyle = style;
  context.lineWidth = width * devicePixelRatio;
  context.setLineDash(dashed ? [6 * devicePixelRatio, 4 * devicePixelRatio] : []);
  context.stroke();
  context.setLineDash([]);
}

/** The area between the low and the high edges, broken at NaN. */
export function fillBand(area: Area, band: Band[], style: string): void {
  const { context } = area;
  let run: Band[] = [];
  context.beginPath();
  for (const point of [...band, undefined]) {
    if (point && !Number.isNaN(point[1] + point[2])) {
      run.push(point);
      continue;
    }
    if (run[0]) context.moveTo(area.x(run[0][0]), area.y(run[0][1]));
    for (const [x, low] of run) context.lineTo(area.x(x), area.y(low));
    for (const [x, , high] of run.reverse()) context.lineTo(area.x(x), area.y(high));
    run = [];
  }
  context.fillStyle = style;
  context.fill();
}
