/** All scales of a measure, or a profile, over time. */

import { mean, short } from "../format";
import { type Column, inView } from "../scene";
import { meanRow, numbers } from "../series";
import { type Baseline, MEAN, type Range, type StreamEvent } from "../types";
import { axis, Frame, timeAxis, valueRange, WHOLE_STEPS } from "./frame";
import { drawEvents, drawPage } from "./overlay";
import { PALETTE, SIGNED_PALETTE, showKey } from "./palette";

export interface HeatView {
  span: Range;
  columns: Column[];
  /** Where each row stands on the axis. */
  heights: number[];
  axis: string;
  /** Values lie on both sides of 0. */
  signed?: boolean;
  events: StreamEvent[];
  page?: Range;
}

const SIGNED_RANGE: Range = [-8, 8];
const [INKS, SIGNED_INKS] = [PALETTE, SIGNED_PALETTE].map(
  (palette) => new Uint32Array(Uint8Array.from(palette.flat()).buffer),
);

/** In the baseline's standard deviations. For all channels, against their mean baseline. */
export function relativeTo(baseline: Baseline, channel: string, columns: Column[]): Column[] {
  const row = baseline.channels.indexOf(channel);
  const [centre = [], spread = []] = [baseline.centre, baseline.spread].map((rows) =>
    channel === MEAN ? meanRow(rows) : numbers(rows[row]),
  );
  return columns.map((column) => ({
    ...column,
    mean: centre.map((usual, i) => (mean([column.mean[i]]) - usual) / mean([spread[i]])),
  }));
}

export class HeatPlot {
  readonly frame: Frame;
  private readonly layer = document.createElement("canvas");
  private view?: HeatView;

  constructor(
    container: HTMLElement,
    private readonly key: HTMLElement,
    named = true,
  ) {
    const name = (height?: number) => (height ? short(height) : "");
    const rows = axis("", {
      label: named ? () => this.view?.axis ?? "" : undefined,
      size: named ? 52 : 42,
      incrs: WHOLE_STEPS,
      space: 14,
      values: (_, ticks) => ticks.map((row) => name(this.view?.heights[row - 1])),
    });
    this.frame = new Frame(
      container,
      named ? timeAxis() : { ...timeAxis(), label: undefined, size: 20 },
      rows,
    );
  }

  show(view: HeatView): void {
    this.view = view;
    const columns = inView(view.columns, view.span);
    const [low, high] = view.signed ? SIGNED_RANGE : valueRange(everyValue(columns));
    const inks = view.signed ? SIGNED_INKS : INKS;
    showKey(this.key, low, high, view.signed);
    const rows = view.heights.length;
    this.frame.show(view.span, [0.5, Math.max(1, rows) + 0.5], (area) => {
      if (!rows) return;
      const image = new ImageData(area.width, rows);
      const pixels = new Uint32Array(image.data.buffer);
      for (const { start, end, mean } of columns) {
        const from = Math.max(0, Math.floor(area.x(start) - area.left));
        const to = Math.min(area.width, Math.ceil(area.x(end) - area.left));
        for (let index = 0; index < rows && from < to; index++) {
          const share = ((mean[index] ?? Number.NaN) - low) / (high - low);
          const ink = inks?.[Math.floor(255 * Math.max(0, Math.min(1, share)))];
          const first = (rows - 1 - index) * area.width;
          if (ink) pixels.fill(ink, first + from, first + to);
        }
      }
      [this.layer.width, this.layer.height] = [area.width, rows];
      this.layer.getContext("2d")?.putImageData(image, 0, 0);
      area.context.imageSmoothingEnabled = false;
      area.context.drawImage(this.layer, area.left, area.top, area.width, area.height);
      drawEvents(area, view.events, () => [area.top, area.height], false);
      drawPage(area, view.page);
    });
  }
}

function* everyValue(columns: Column[]): Iterable<number> {
  for (const column of columns) yield* column.mean;
}
