/** Draws a line from left to right, as one vertical run of pixels in each column. */
export class Pen {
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

/** A colour as a pixel. */
export function packed(hex: string): number {
  const bytes = [1, 3, 5].map((start) => Number.parseInt(hex.slice(start, start + 2), 16));
  return new Uint32Array(Uint8Array.of(...bytes, 255).buffer)[0] ?? 0;
}
