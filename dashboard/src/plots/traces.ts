import { short, unitName } from "../format";
import { colour } from "../preferences";
import type { Signals } from "../scene";
import type { Range, StreamEvent, Waveform } from "../types";
import { type Area, axis, Frame, timeAxis } from "./frame";
import { drawEvents } from "./overlay";
import { Pen, packed } from "./pen";
import { UsualSize } from "./sensitivity";

export const PIXELS_PER_MM = 96 / 25.4; // as CSS defines it
const MEASURE_MS = 250;
const DOT_PIXELS = 8; // samples this far apart are also drawn as dots
const MOST_LANES_CROSSED = 4;
const LABEL_WIDTH = 84;

export interface Scaling {
  /** The signal's units in a millimetre; 0 to choose. */
  sensitivity: number;
  /** The least that may be chosen. */
  least: number;
  /** The rank among the sizes seen that a lane is fitted to. */
  share: number;
  negativeUp: boolean;
}

interface Row {
  label: string;
  unit: string;
  /** It is of another kind, and has a sensitivity of its own. */
  apart: boolean;
}

/** Stacked channels. Lines go straight into pixels, which is many times faster than paths. */
export class TracePlot {
  readonly frame: Frame;
  /** What the automatic choice is, in units a millimetre. */
  automatic = 0;
  private rows: Row[] = [];
  private readonly sizes = new Map<string, UsualSize>(); // by label; "" for the rows that share one
  private centres: number[] = [];
  private measured = { at: 0, of: [] as Waveform[] };
  private readonly layer = document.createElement("canvas");
  private image?: ImageData;

  constructor(container: HTMLElement) {
    const lanes = axis("", {
      label: undefined,
      size: LABEL_WIDTH,
      grid: { show: false },
      splits: () => this.rows.map((_, index) => -index),
      filter: (_, splits) => splits,
      space: 1,
      values: (_, ticks) => ticks.map((tick) => shorten(this.rows[-tick]?.label ?? "")),
    });
    this.frame = new Frame(container, { ...timeAxis(), label: undefined, space: 80 }, lanes);
  }

  /** For another subject, montage or band. */
  forgetSizes(): void {
    this.sizes.clear();
    this.measured = { at: 0, of: [] };
  }

  show(
    { span, waveforms, rows }: Signals,
    most: number,
    events: StreamEvent[],
    scaling: Scaling,
  ): void {
    const count = Math.min(most, waveforms.at(-1)?.channels ?? most);
    const labels = rows?.labels.slice(rows.first, rows.first + count) ?? [];
    const shared = rows?.units[rows.apart.indexOf(false)] ?? "";
    this.rows = labels.map((label, lane) => {
      const [unit = "", apart] = [rows?.units[rows.first + lane], rows?.apart[rows.first + lane]];
      return { label, unit, apart: apart || unit !== shared };
    });
    const reach = (part: Waveform) => part.duration / part.points;
    const visible = waveforms.filter(
      (part) =>
        part.time + part.duration > span[0] - reach(part) && part.time < span[1] + reach(part),
    );
    const laneMm = this.frame.height / (labels.length + 0.2) / PIXELS_PER_MM;
    const isNew = waveforms !== this.measured.of;
    if (visible.length && (isNew || performance.now() - this.measured.at > MEASURE_MS)) {
      this.measured = { at: performance.now(), of: waveforms };
      this.measure(visible, span, scaling.share, isNew);
    }
    const fitted = (key: string) => this.sizes.get(key)?.sensitivity(Math.min(laneMm, 30)) ?? 1;
    this.automatic = Math.max(scaling.least, fitted(""));
    const common = scaling.sensitivity || this.automatic;
    const sensitivities = this.rows.map((row) => (row.apart ? fitted(row.label) : common));
    this.frame.show(span, [0.4 - labels.length, 0.6], (area) => {
      this.drawLines(area, visible, sensitivities, scaling.negativeUp ? -1 : 1);
      drawEvents(area, events, (event) => {
        const own = labels.indexOf(event.channel);
        const lane =
          own < 0 ? labels.findIndex((label) => label.split("-").includes(event.channel)) : own;
        return lane < 0 ? undefined : [area.y(0.5 - lane), area.y(0) - area.y(1)];
      });
      if (!visible.length) return;
      this.rows.forEach((row, lane) => {
        const text = `${short(sensitivities[lane] ?? 0)} ${unitName(row.unit)}/mm`;
        if (row.apart)
          write(area, text, area.left + 4 * devicePixelRatio, area.y(0.3 - lane), "left");
      });
      if (this.rows.some((row) => !row.apart))
        drawScaleBar(area, common, shared, span, scaling.negativeUp);
    });
  }

  /** Centres each row, and notes its size. */
  private measure(waveforms: Waveform[], span: Range, share: number, isNew: boolean): void {
    const spreads = new Map<string, number[]>();
    const stride = Math.ceil(waveforms.reduce((sum, part) => sum + part.points, 0) / 300) | 1;
    this.rows.forEach((row, lane) => {
      const picked: number[] = [];
      let i = 0;
      for (const { values, points } of waveforms) {
        for (; i < points; i += stride) picked.push(values[lane * points + i] ?? Number.NaN);
        i -= points;
      }
      const sorted = Float32Array.from(picked.filter(Number.isFinite)).sort();
      const at = (rank: number) => sorted[Math.floor(rank * sorted.length)] ?? 0;
      const [centre, spread] = [(at(0.25) + at(0.75)) / 2, at(0.98) - at(0.02)];
      if (isNew || !(Math.abs(centre - (this.centres[lane] ?? Number.NaN)) < 0.25 * spread))
        this.centres[lane] = centre;
      const key = row.apart ? row.label : "";
      if (spread) spreads.set(key, [...(spreads.get(key) ?? []), spread]);
    });
    for (const [key, found] of spreads) {
      if (!this.sizes.has(key)) this.sizes.set(key, new UsualSize(share));
      this.sizes
        .get(key)
        ?.add(Math.round(span[1]), found.sort((a, b) => a - b)[found.length >> 1] ?? 0);
    }
  }

  private drawLines(
    area: Area,
    waveforms: Waveform[],
    sensitivities: number[],
    sign: number,
  ): void {
    const { width, height, context } = area;
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
      [this.layer.width, this.layer.height] = [width, height];
    }
    const pixels = new Uint32Array(this.image.data.buffer).fill(0);
    const most = MOST_LANES_CROSSED * (area.y(0) - area.y(1));
    const inks = [packed(colour("trace")), packed(colour("trace-alternate"))];
    const [origin, perSecond] = [area.x(0) - area.left, area.x(1) - area.x(0)];
    const dot = 2 * devicePixelRatio;
    context.fillStyle = colour("trace");
    sensitivities.forEach((sensitivity, lane) => {
      const pen = new Pen(pixels, width, height, inks[lane % 2] ?? 0);
      const gain = (sign * PIXELS_PER_MM * devicePixelRatio) / sensitivity;
      const [middle, centre] = [area.y(-lane) - area.top, this.centres[lane] ?? 0];
      let end = Number.NaN;
      for (const { time, duration, points, values } of waveforms) {
        if (time - end > duration / points / 4) pen.lift();
        end = time + duration;
        const [first, step] = [origin + perSecond * time, (perSecond * duration) / points];
        for (let i = 0; i < points; i++) {
          const x = first + i * step;
          const y =
            middle -
            Math.max(
              -most,
              Math.min(most, gain * ((values[lane * points + i] as number) - centre)),
            );
          pen.to(x, y);
          if (step > DOT_PIXELS)
            context.fillRect(area.left + x - dot, area.top + y - dot, 2 * dot, 2 * dot);
        }
      }
    });
    this.layer.getContext("2d")?.putImageData(this.image, 0, 0);
    context.drawImage(this.layer, area.left, area.top);
  }
}

function write(
  { context }: Area,
  text: string,
  x: number,
  y: number,
  align: "left" | "right",
): void {
  const [pixel, { width }] = [devicePixelRatio, context.measureText(text)];
  [context.textAlign, context.textBaseline, context.fillStyle] = [align, "middle", colour("card")];
  context.fillRect(
    x - (align === "right" ? width : 0) - 2 * pixel,
    y - 8 * pixel,
    width + 4 * pixel,
    16 * pixel,
  );
  context.fillStyle = colour("text");
  context.fillText(text, x, y);
}

/** Ten millimetres high, and a round time wide. The plot's name says the same in words. */
function drawScaleBar(
  area: Area,
  sensitivity: number,
  unit: string,
  span: Range,
  negativeUp: boolean,
): void {
  const [pixel, { context }] = [devicePixelRatio, area];
  const seconds = 10 ** Math.floor(Math.log10((span[1] - span[0]) / 4));
  const [height, width] = [10 * PIXELS_PER_MM * pixel, area.x(seconds) - area.x(0)];
  const [right, bottom] = [area.left + area.width - 8 * pixel, area.top + area.height - 6 * pixel];
  const size = `${short(10 * sensitivity)} ${unitName(unit)}`;
  const time = seconds < 1 ? `${short(1000 * seconds)} ms` : `${seconds} s`;
  write(
    area,
    `${size}, ${negativeUp ? "−" : "+"} up`,
    right - 7 * pixel,
    bottom - height + 8 * pixel,
    "right",
  );
  write(area, time, right - 7 * pixel, bottom - 12 * pixel, "right");
  context.fillStyle = colour("scale-bar");
  context.fillRect(right - 3 * pixel, bottom - height, 3 * pixel, height);
  context.fillRect(right - width, bottom - 2 * pixel, width, 2 * pixel);
  const plot = context.canvas.closest(".plot");
  const name = `Signal traces. The scale bar is ${size} by ${time}`;
  if (plot && plot.ariaLabel !== name) plot.ariaLabel = name;
}

function shorten(label: string): string {
  const bare = label.length > 11 ? label.replace(/EEG |-REF/gi, "") : label;
  return bare.length > 11 ? `${bare.slice(0, 6)}…${bare.slice(-4)}` : bare;
}
