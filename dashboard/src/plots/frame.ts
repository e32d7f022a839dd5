import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { clock } from "../format";

export type Range = [number, number];

const FONT = "12px system-ui, sans-serif";
const TIME_STEPS = [
  0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30,
].concat([1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440].map((minutes) => 60 * minutes));

export function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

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
  return axis("Time from start (min:s)", {
    size: 22,
    space: 80,
    incrs: TIME_STEPS,
    values: (_plot, ticks, _axis, _space, step) =>
      ticks.map((tick) =>
        tick < 0 ? "" : clock(tick, Math.max(0, -Math.floor(Math.log10(step)))),
      ),
  });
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

  constructor(container: HTMLElement, x: uPlot.Axis, y: uPlot.Axis) {
    const options: uPlot.Options = {
      width: 300,
      height: 150,
      padding: [8, 18, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: () => this.ranges.x },
        y: { range: () => this.ranges.y },
      },
      axes: [x, { size: 52, space: 26, ...y }],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: { draw: [(plot) => this.draw(plot)] },
    };
    this.plot = new uPlot(options, [[], []], container);
    new ResizeObserver(() => {
      const [width, height] = [container.clientWidth, container.clientHeight];
      if (width && height) this.plot.setSize({ width, height });
    }).observe(container);
  }

  show(x: Range, y: Range, paint: (area: Area) => void): void {
    this.ranges = { x, y };
    this.paint = paint;
    this.plot.batch(() => this.plot.setData([x, y]));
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

/** A range around the values, in steps of 0.02 so that it does not jitter. */
export function valueRange(values: Iterable<number>): Range {
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  if (low > high) return [0, 1];
  return [Math.floor(low * 50 - 0.2) / 50, Math.ceil(high * 50 + 0.2) / 50];
}

/** A line through the points, broken at NaN. */
export function strokeLine(area: Area, points: Iterable<Range>, style: string, width = 2): void {
  const { context } = area;
  let drawing = false;
  context.beginPath();
  for (const [x, y] of points) {
    if (!Number.isNaN(y)) context[drawing ? "lineTo" : "moveTo"](area.x(x), area.y(y));
    drawing = !Number.isNaN(y);
  }
  context.lineJoin = "round";
  context.strokeStyle = style;
  context.lineWidth = width * devicePixelRatio;
  context.stroke();
}
