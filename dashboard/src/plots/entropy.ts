/** Entropy over time: one scale as a line, and all scales as a heat map. */

import { short } from "../format";
import { colour } from "../preferences";
import type { Column, Margins } from "../scene";
import type { Range, StreamEvent } from "../types";
import {
  type Area,
  axis,
  type Band,
  Frame,
  fillBand,
  strokeLine,
  timeAxis,
  valueRange,
  WHOLE_STEPS,
} from "./frame";
import { drawEvents } from "./overlay";
import { PALETTE, showKey } from "./palette";

export interface EntropyView {
  span: Range;
  columns: Column[];
  margins: Margins[];
  scales: number[];
  /** Which of a column's values is drawn as the line. */
  place: number;
  rate?: number;
  unit: string;
  /** The most that the measure can be. No band reaches above it. */
  top: number;
  limits: { value: number }[];
  events: StreamEvent[];
}

const MARGIN_SECONDS = 4; // how long an interval stands for the values after it

function drawOwnEvents(area: Area, view: EntropyView, labelled: boolean): void {
  const spaced = view.span[1] - view.span[0] <= 120;
  const events = view.events.filter((event) => spaced || event.trial_type !== "spike");
  drawEvents(area, events, () => [area.top, area.height], labelled);
}

export function inView({ columns, span }: EntropyView): Column[] {
  return columns.filter((column) => column.end >= span[0] && column.start <= span[1]);
}

export class TrendPlot {
  readonly frame: Frame;
  private unit = "";

  constructor(container: HTMLElement) {
    this.frame = new Frame(container, timeAxis(), axis("", { label: () => this.unit }));
  }

  show(view: EntropyView): void {
    this.unit = view.unit;
    const at = (values: number[] | undefined) => values?.[view.place] ?? Number.NaN;
    const line: Range[] = [];
    const extremes: Band[] = [];
    const interval: Band[] = [];
    const wide = (view.span[1] - view.span[0]) / 60; // a longer column is drawn as a step
    let [end, next] = [Number.NEGATIVE_INFINITY, 0];
    for (const column of inView(view)) {
      const length = column.end - column.start;
      const xs = length > wide ? [column.start, column.end] : [column.end - length / 2];
      if (column.start - end > length / 2) xs.unshift(Number.NaN);
      while ((view.margins[next]?.time ?? Infinity) <= column.end + 1) next += 1;
      const latest = view.margins[next - 1];
      const margins = latest && column.start - latest.time < MARGIN_SECONDS ? latest : undefined;
      for (const x of xs) {
        const value = at(column.mean) + 0 * x;
        line.push([x, value]);
        extremes.push([x, at(column.low) + 0 * x, at(column.high)]);
        const upper = Math.min(view.top, value + at(margins?.above));
        interval.push([x, value - at(margins?.below), upper]);
      }
      end = column.end;
    }
    const heights = [...extremes, ...interval].flatMap((band) => [band[1], band[2]]);
    this.frame.show(
      view.span,
      valueRange([...heights, ...view.limits.map((limit) => limit.value)]),
      (area) => {
        fillBand(area, interval, colour("band"));
        fillBand(area, extremes, colour("extremes"));
        for (const { value } of view.limits)
          strokeLine(
            area,
            view.span.map((x): Range => [x, value]),
            colour("bad"),
            1.5,
            true,
          );
        drawOwnEvents(area, view, true);
        strokeLine(area, line, colour("accent"));
      },
    );
  }
}

export class HeatPlot {
  readonly frame: Frame;
  private readonly layer = document.createElement("canvas");
  private view?: EntropyView;

  constructor(
    container: HTMLElement,
    private readonly key: HTMLElement,
  ) {
    const name = (scale?: number) =>
      !scale ? "" : this.view?.rate ? short((1000 * scale) / this.view.rate) : scale;
    const scales = axis("", {
      label: () => (this.view?.rate ? "Scale (ms)" : "Scale (samples)"),
      incrs: WHOLE_STEPS,
      space: 18,
      values: (_, rows) => rows.map((row) => name(this.view?.scales[row - 1])),
    });
    this.frame = new Frame(container, timeAxis(), scales);
  }

  show(view: EntropyView): void {
    this.view = view;
    const columns = inView(view);
    const [low, high] = valueRange(everyValue(columns));
    showKey(this.key, low, high);
    const rows = view.scales.length;
    this.frame.show(view.span, [0.5, Math.max(1, rows) + 0.5], (area) => {
      if (!rows) return;
      const image = new ImageData(area.width, rows);
      const pixels = new Uint32Array(image.data.buffer);
      for (const { start, end, mean } of columns) {
        const from = Math.max(0, Math.floor(area.x(start) - area.left));
        const to = Math.min(area.width, Math.ceil(area.x(end) - area.left));
        for (let index = 0; index < rows && from < to; index++) {
          const ink = INKS[Math.floor((255 * ((mean[index] ?? Number.NaN) - low)) / (high - low))];
          const first = (rows - 1 - index) * area.width;
          if (ink) pixels.fill(ink, first + from, first + to);
        }
      }
      [this.layer.width, this.layer.height] = [area.width, rows];
      this.layer.getContext("2d")?.putImageData(image, 0, 0);
      area.context.imageSmoothingEnabled = false;
      area.context.drawImage(this.layer, area.left, area.top, area.width, area.height);
      drawOwnEvents(area, view, false);
    });
  }
}

const INKS = new Uint32Array(Uint8Array.from(PALETTE.flat()).buffer);

export function* everyValue(columns: Column[]): Iterable<number> {
  for (const column of columns) yield* column.mean;
}
