/** One quantity, or one scale of a measure, over time. */

import { colour } from "../preferences";
import { type Column, inView, type Margins } from "../scene";
import { unitOf } from "../series";
import type { QuantityInfo, Range, StreamEvent } from "../types";
import {
  axis,
  type Band,
  bareTimeAxis,
  Frame,
  fillBand,
  rangeOf,
  strokeLine,
  timeAxis,
} from "./frame";
import { drawEvents, drawPage } from "./overlay";

export interface TrendView {
  span: Range;
  columns: Column[];
  /** Left and right, which are then drawn in place of the columns. */
  sides?: Column[][];
  margins: Margins[];
  /** Which of a column's values is drawn as the line. */
  place: number;
  quantity: QuantityInfo;
  limits: { name: string; value: number }[];
  events: StreamEvent[];
  page?: Range;
}

const MARGIN_SECONDS = 4; // how long an interval stands for the values after it

export class TrendPlot {
  readonly frame: Frame;
  private unit = "";

  /** In a stack it has no time axis, and only the `first` names its events. */
  constructor(
    container: HTMLElement,
    private readonly role: "alone" | "first" | "stacked" = "alone",
  ) {
    this.frame =
      role === "alone"
        ? new Frame(container, timeAxis(), axis("", { label: () => this.unit }))
        : new Frame(container, bareTimeAxis(), axis("", { label: undefined, size: 42, space: 15 }));
  }

  show(view: TrendView): void {
    this.unit = unitOf(view.quantity);
    const shapes = view.sides?.map((columns) =>
      shapeOf({ ...view, columns, place: 0, margins: [] }),
    ) ?? [shapeOf(view)];
    const bands = shapes.flatMap((shape) => [...shape.extremes, ...shape.interval]);
    const heights = view.sides
      ? shapes.flatMap((shape) => shape.line.map((point) => point[1]))
      : bands.flatMap((band) => [band[1], band[2]]);
    const limits = view.limits.map((limit) => limit.value);
    this.frame.show(view.span, rangeOf([...heights, ...limits], view.quantity), (area) => {
      for (const { interval, extremes } of view.sides ? [] : shapes) {
        fillBand(area, interval, colour("band"));
        fillBand(area, extremes, colour("extremes"));
      }
      for (const value of limits)
        strokeLine(
          area,
          view.span.map((x): Range => [x, value]),
          colour("bad"),
          1.5,
          true,
        );
      drawPage(area, view.page);
      drawEvents(area, view.events, () => [area.top, area.height], this.role !== "stacked");
      shapes.forEach(({ line }, side) => {
        strokeLine(area, line, colour(side ? "right" : "accent"), side ? 1 : 2);
      });
    });
  }
}

function shapeOf(view: TrendView): { line: Range[]; extremes: Band[]; interval: Band[] } {
  const at = (values: number[] | undefined) => values?.[view.place] ?? Number.NaN;
  const line: Range[] = [];
  const extremes: Band[] = [];
  const interval: Band[] = [];
  const wide = (view.span[1] - view.span[0]) / 60; // a longer column is drawn as a step
  let [end, next] = [Number.NEGATIVE_INFINITY, 0];
  for (const column of inView(view.columns, view.span)) {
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
      const upper = Math.min(view.quantity.range[1] ?? Infinity, value + at(margins?.above));
      interval.push([x, value - at(margins?.below), upper]);
    }
    end = column.end;
  }
  return { line, extremes, interval };
}
