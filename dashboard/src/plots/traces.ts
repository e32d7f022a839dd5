import type { StreamEvent, Waveform } from "../api";
import { type Area, axis, colour, Frame, type Range, timeAxis } from "./frame";
import { drawEvents } from "./overlay";

/** Stacked channels. Lines go straight into pixels, which is many times faster than paths. */
export class TracePlot {
  /** The height of one channel's lane, in the signal's unit. */
  laneSize = 0;
  private readonly frame: Frame;
  private labels: string[] = [];
  private centres: number[] = [];
  private measuredAt = 0;
  private readonly layer = document.createElement("canvas");
  private image?: ImageData;

  constructor(container: HTMLElement) {
    const lanes = axis("", {
      label: undefined,
      size: 68,
      grid: { show: false },
      splits: (plot) => {
        const every = Math.ceil((14 * devicePixelRatio * this.labels.length) / plot.bbox.height);
        return this.labels.map((_, index) => -index).filter((lane) => lane % every === 0);
      },
      values: (_, ticks) => ticks.map((tick) => shorten(this.labels[-tick] ?? "")),
    });
    this.frame = new Frame(container, timeAxis(), lanes);
  }

  show(span: Range, waveforms: Waveform[], labels: string[], events: StreamEvent[]): void {
    const visible = waveforms.filter(
      (part) => part.time + part.duration > span[0] && part.time < span[1],
    );
    if (labels.length !== this.labels.length || performance.now() - this.measuredAt > 250) {
      this.measure(visible, labels.length);
    }
    this.labels = labels;
    this.frame.show(span, [0.4 - labels.length, 0.6], (area) => {
      this.drawLines(area, visible);
      drawEvents(area, events, (event) => {
        const lane = labels.indexOf(event.channel);
        return lane < 0 ? undefined : [area.y(0.5 - lane), area.y(0) - area.y(1)];
      });
    });
  }

  /** Centres each channel, and sizes the lanes to the typical one. */
  private measure(waveforms: Waveform[], channels: number): void {
    if (!waveforms.length) return;
    this.measuredAt = performance.now();
    const spreads: number[] = [];
    for (let channel = 0; channel < channels; channel++) {
      const picked: number[] = [];
      const total = waveforms.reduce((sum, part) => sum + part.points, 0);
      const stride = Math.ceil(total / 300) | 1;
      for (const { values, points } of waveforms) {
        for (let i = 0; i < points; i += stride) picked.push(values[channel * points + i] ?? 0);
      }
      const sorted = Float32Array.from(picked.filter(Number.isFinite)).sort();
      const at = (share: number) => sorted[Math.floor(share * sorted.length)] ?? 0;
      const drift = Math.abs(at(0.5) - (this.centres[channel] ?? Number.NaN));
      if (!(drift < 0.15 * this.laneSize)) this.centres[channel] = at(0.5);
      if (at(0.95) > at(0.05)) spreads.push(at(0.95) - at(0.05));
    }
    const wanted = 2 * (spreads.sort((a, b) => a - b)[spreads.length >> 1] ?? 0.5);
    if (wanted > 1.5 * this.laneSize || wanted < 0.35 * this.laneSize)
      this.laneSize = round(wanted);
  }

  private drawLines(area: Area, waveforms: Waveform[]): void {
    const { width, height } = area;
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
      [this.layer.width, this.layer.height] = [width, height];
    }
    const pixels = new Uint32Array(this.image.data.buffer).fill(0);
    const lane = area.y(0) - area.y(1);
    const inks = [packed(colour("trace")), packed(colour("trace-alternate"))];
    for (let channel = 0; channel < this.labels.length; channel++) {
      const pen = new Pen(pixels, width, height, inks[channel % 2] ?? 0);
      const [middle, centre] = [area.y(-channel) - area.top, this.centres[channel] ?? 0];
      let end = Number.NaN;
      for (const { time, duration, points, values } of waveforms) {
        if (Math.abs(time - end) > 1e-6) pen.lift();
        end = time + duration;
        const [first, step] = [area.x(time) - area.left, (area.x(end) - area.x(time)) / points];
        for (let i = 0; i < points; i++) {
          const lanes = ((values[channel * points + i] as number) - centre) / this.laneSize;
          pen.to(first + i * step, middle - lane * Math.max(-1.5, Math.min(1.5, lanes)));
        }
      }
    }
    this.layer.getContext("2d")?.putImageData(this.image, 0, 0);
    area.context.drawImage(this.layer, area.left, area.top);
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
