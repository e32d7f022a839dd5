/** One quantity, or one scale of a measure, over time. */

import { colour } from "../preferences";
import { type Column, inView, type Margins } from "../scene";
import { unitOf } from "../series";
import type { QuantityInfo, Range, StreamEvent } from "../types";
import { axis, type Band, Frame, fillBand, rangeOf, strokeLine, timeAxis } from "./frame";
import { drawEvents } from "./overlay";

export interface TrendView {
  span: Range;
  columns: Column[];
  margins: Margins[];
  /** Which of a column's values is drawn as the line. */
  place: number;
  quantity: QuantityInfo;
  limits: { name: string; value: number }[];
  events: StreamEvent[];
}

const MARGIN_SECONDS = 4; // how long an interval stands for the values after it

export class TrendPlot {
  readonly frame: Frame;
  private unit = "";

  constructor(container: HTMLElement) {
    this.frame = new Frame(container, timeAxis(), axis("", { label: () => this.unit }));
  }

  show(view: TrendView): void {
    this.unit = unitOf(view.quantity);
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
    const heights = [...extremes, ...interval].flatMap((band) => [band[1], band[2]]);
    this.frame.show(
      view.span,
      rangeOf([...heights, ...view.limits.map((limit) => limit.value)], view.quantity),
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
        drawEvents(area, view.events, () => [area.top, area.height]);
        strokeLine(area, line, colour("accent"));
      },
    );
  }
}
