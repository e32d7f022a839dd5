import { colour } from "../preferences";
import type { Signals } from "../scene";
import type { StreamEvent, Waveform } from "../types";
import { type Area, axis, Frame, timeAxis } from "./frame";
import { drawEvents } from "./overlay";

const MEASURE_MS = 250;
const DOT_PIXELS = 8; // samples this far apart are also drawn as dots

/** Stacked channels. Lines go straight into pixels, which is many times faster than paths. */
export class TracePlot {
  /** The height of one channel's lane, in the signal's unit. */
  laneSize = 1;
  readonly frame: Frame;
  private fitted = 0;
  private labels: string[] = [];
  private centres: number[] = [];
  private measured = { at: 0, of: [] as Waveform[] };
  private readonly layer = document.createElement("canvas");
  private image?: ImageData;

  constructor(container: HTMLElement) {
    const lanes = axis("", {
      label: undefined,
      size: 68,
      grid: { show: false },
      splits: (plot) => {
        const every = Math.ceil((13 * devicePixelRatio * this.labels.length) / plot.bbox.height);
        return this.labels.map((_, index) => -index).filter((lane) => lane % every === 0);
      },
      values: (_, ticks) => ticks.map((tick) => shorten(this.labels[-tick] ?? "")),
    });
    this.frame = new Frame(container, timeAxis(), lanes);
  }

  /** `gain` is a factor on the automatic scaling, or "hold" to keep the scaling as it is. */
  show(
    { span, waveforms, labels }: Signals,
    shown: string[],
    events: StreamEvent[],
    gain: string,
  ): void {
    const rows = shown.map((label) => labels.indexOf(label));
    const reach = (part: Waveform) => part.duration / part.points;
    const visible = waveforms.filter(
      (part) =>
        part.time + part.duration > span[0] - reach(part) && part.time < span[1] + reach(part),
    );
    const isNew =
      waveforms !== this.measured.of ||
      shown[0] !== this.labels[0] ||
      shown.length !== this.labels.length;
    if (visible.length && (isNew || performance.now() - this.measured.at > MEASURE_MS)) {
      this.measured = { at: performance.now(), of: waveforms };
      this.measure(visible, rows);
    }
    if (this.fitted && (gain !== "hold" || this.laneSize === 1))
      this.laneSize = this.fitted / (Number(gain) || 1);
    this.labels = shown;
    this.frame.show(span, [0.4 - shown.length, 0.6], (area) => {
      this.drawLines(area, visible, rows);
      drawEvents(area, events, (event) => {
        const lane = shown.indexOf(event.channel);
        return lane < 0 ? undefined : [area.y(0.5 - lane), area.y(0) - area.y(1)];
      });
    });
  }

  /** Centres each channel, and fits the lanes to the typical one. */
  private measure(waveforms: Waveform[], rows: number[]): void {
    const spreads: number[] = [];
    const stride = Math.ceil(waveforms.reduce((sum, part) => sum + part.points, 0) / 300) | 1;
    rows.forEach((row, lane) => {
      const picked: number[] = [];
      let i = 0;
      for (const { values, points } of waveforms) {
        for (; i < points; i += stride) picked.push(values[row * points + i] ?? Number.NaN);
        i -= points;
      }
      const sorted = Float32Array.from(picked.filter(Number.isFinite)).sort();
      const at = (share: number) => sorted[Math.floor(share * sorted.length)] ?? 0;
      const centre = (at(0.25) + at(0.75)) / 2;
      if (!(Math.abs(centre - (this.centres[lane] ?? Number.NaN)) < 0.15 * this.laneSize))
        this.centres[lane] = centre;
      if (at(0.95) > at(0.05)) spreads.push(at(0.95) - at(0.05));
    });
    const wanted = 1.8 * (spreads.sort((a, b) => a - b)[spreads.length >> 1] ?? 0.5);
    if (wanted > 1.5 * this.fitted || wanted < 0.35 * this.fitted) this.fitted = round(wanted);
  }

  private drawLines(area: Area, waveforms: Waveform[], rows: number[]): void {
    const { width, height, context } = area;
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
      [this.layer.width, this.layer.height] = [width, height];
    }
    const pixels = new Uint32Array(this.image.data.buffer).fill(0);
    const laneHeight = area.y(0) - area.y(1);
    const [gain, most] = [laneHeight / this.laneSize, 1.5 * laneHeight];
    const inks = [packed(colour("trace")), packed(colour("trace-alternate"))];
    const [origin, perSecond] = [area.x(0) - area.left, area.x(1) - area.x(0)];
    const dot = 2 * devicePixelRatio;
    context.fillStyle = colour("trace");
    rows.forEach((row, lane) => {
      const pen = new Pen(pixels, width, height, inks[lane % 2] ?? 0);
      const [middle, centre] = [area.y(-lane) - area.top, this.centres[lane] ?? 0];
      let end = Number.NaN;
      for (const { time, duration, points, values } of row < 0 ? [] : waveforms) {
        if (time - end > duration / points / 4) pen.lift();
        end = time + duration;
        const [first, step] = [origin + perSecond * time, (perSecond * duration) / points];
        for (let i = 0; i < points; i++) {
          const y =
            middle -
            Math.max(-most, Math.min(most, gain * ((values[row * points + i] as number) - centre)));
          pen.to(first + i * step, y);
          if (step > DOT_PIXELS)
            context.fillRect(
              area.left + first + i * step - dot,
              area.top + y - dot,
              2 * dot,
              2 * dot,
            );
        }
      }
    });
    this.layer.getContext("2d")?.putImageData(this.image, 0, 0);
    context.drawImage(this.layer, area.left, area.top);
  }
}

/** Draws a line from left to right, as one vertical run of pixels in each column. */
class Pen {
  private x = 0;
  private y = Number.NaN;

  constructor(
    private readonly pixels: Uint32Array,
    private readonly width: number,
    private readonly height: number,
    private readonly ink: number,
  ) {}

  lift(): void {
    this.y = Number.NaN;
  }

  to(x: number, y: number): void {
    if (!Number.isNaN(y + this.y)) {
      const slope = (y - this.y) / (x - this.x);
      const last = Math.min(Math.floor(x), this.width - 1);
      for (let column = Math.max(0, Math.floor(this.x)); column <= last; column++) {
        const enter = this.y + slope * (Math.max(column, this.x) - this.x);
        const leave = this.y + slope * (Math.min(column + 1, x) - this.x);
        const bottom = Math.min(this.height - 1, Math.max(enter, leave));
        for (let row = Math.max(0, Math.min(enter, leave)) | 0; row <= bottom; row++) {
          this.pixels[row * this.width + column] = this.ink;
        }
      }
    }
    this.x = x;
    this.y = y;
  }
}

function shorten(label: string): string {
  const bare = label.length > 9 ? label.replace(/^EEG /, "") : label;
  return bare.length > 9 ? `${bare.slice(0, 4)}…${bare.slice(-4)}` : bare;
}

/** The nearest of 1, 2, 5, 10, ... */
function round(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((step) => value < 1.5 * step * decade) ?? 10);
}

function packed(hex: string): number {
  const bytes = [1, 3, 5].map((start) => Number.parseInt(hex.slice(start, start + 2), 16));
  return new Uint32Array(Uint8Array.of(...bytes, 255).buffer)[0] ?? 0;
}
