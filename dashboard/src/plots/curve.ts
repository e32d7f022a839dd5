/** Entropy against scale. */

import type uPlot from "uplot";
import { setText } from "../dom";
import { short } from "../format";
import { colour } from "../preferences";
import type { Scene } from "../scene";
import { numbers } from "../series";
import type { MeasureInfo, QuantityInfo, Range } from "../types";
import {
  type Area,
  axis,
  type Band,
  Frame,
  fillBand,
  strokeLine,
  valueRange,
  WHOLE_STEPS,
} from "./frame";

export function scaleAxis(rate: () => number): uPlot.Axis {
  return axis("Scale (samples, and ms)", {
    size: 36,
    space: 40,
    lineGap: 1.15,
    incrs: WHOLE_STEPS,
    values: (_, scales) => scales.map((scale) => `${scale}\n${short((1000 * scale) / rate())}`),
  });
}

export function scaleSpan(scales: number[]): Range {
  return [(scales[0] ?? 1) - 0.5, (scales.at(-1) ?? 1) + 0.5];
}

export function drawDots(area: Area, points: Range[], filled: (index: number) => boolean): void {
  const { context } = area;
  points.forEach(([x, y], index) => {
    context.beginPath();
    context.arc(area.x(x), area.y(y), 3 * devicePixelRatio, 0, 2 * Math.PI);
    context.fillStyle = colour(filled(index) ? "accent" : "card");
    context.fill();
    context.stroke();
  });
}

export class CurvePlot {
  private readonly frame: Frame;
  private rate = 1;
  private unit = "";

  constructor(
    container: HTMLElement,
    private readonly key: HTMLElement,
  ) {
    this.frame = new Frame(
      container,
      scaleAxis(() => this.rate),
      axis("", { label: () => this.unit }),
    );
  }

  show(
    view: Scene,
    measure: MeasureInfo | undefined,
    quantity: QuantityInfo,
    sourceRate: number,
    bandName: string,
  ): void {
    [this.rate, this.unit] = [measure?.rate ?? sourceRate, quantity.label];
    const scales = measure?.scales ?? [];
    const along = (values: number[] = []) =>
      scales.map((scale, i): Range => [scale, values[i] ?? Number.NaN]);
    const [points, white] = [along(view.curve), along(numbers(measure?.white_noise))];
    const latest = view.margins.at(-1);
    const now = view.columns.at(-1)?.end ?? Infinity; // early on, the axis ends later than this
    const margins = latest && now - latest.time < 6 ? latest : undefined;
    const band = points.map(
      ([x, y], i): Band => [
        x,
        y - (margins?.below[i] ?? Number.NaN),
        Math.min(quantity.range[1] ?? Infinity, y + (margins?.above[i] ?? Number.NaN)),
      ],
    );
    const tooShort = measure?.too_short ?? [];
    const keys = [
      "Dashed: white noise, filtered alike.",
      margins ? `Band: ${bandName}.` : "",
      tooShort.length ? "Hollow: the window is too short." : "",
    ];
    setText(this.key, keys.join(" "));
    const [low, high] = valueRange(
      [...points, ...white, ...band].flatMap((point) => point.slice(1)),
    );
    this.frame.show(scaleSpan(scales), [Math.floor(10 * low) / 10, high], (area) => {
      fillBand(area, band, colour("band"));
      strokeLine(area, white, colour("muted"), 1.5, true);
      strokeLine(area, points, colour("accent"));
      drawDots(area, points, (index) => !tooShort.includes(scales[index] ?? 0));
    });
  }
}
