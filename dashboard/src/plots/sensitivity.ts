/** Choosing a sensitivity that suits the signal, and then leaving it alone. */

const MOST_REMEMBERED = 1800;
const FIRST_SIZES = 20;

/** The least of 1, 1.5, 2, 3, 5, 7, 10, ... that is not below a value. */
export function roundUp(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(value));
  const step = [1, 1.5, 2, 3, 5, 7].find((each) => value <= each * decade * (1 + 1e-9)) ?? 10;
  return Number((step * decade).toPrecision(2));
}

/**
 * It goes by all that it has seen, not by what is in view. So a suppressed stretch looks flat, and
 * a seizure or a contraction looks large.
 */
export class UsualSize {
  private readonly sizes = new Map<number, number>();
  private least = 0;
  private size = 0;
  private chosen = 1;

  /** `share` is the rank among the sizes seen that counts as usual. */
  constructor(private readonly share: number) {}

  /** One size is kept for each `moment`. */
  add(moment: number, size: number): void {
    if (!(size > 0)) return;
    this.sizes.set(moment, size);
    if (this.sizes.size > MOST_REMEMBERED) this.sizes.delete(this.sizes.keys().next().value ?? 0);
    const sorted = Float64Array.from(this.sizes.values()).sort();
    const usual = sorted[Math.floor(this.share * (sorted.length - 1))] ?? size;
    if (sorted.length <= FIRST_SIZES) this.least = Math.max(this.least, usual / 2);
    this.size = Math.max(usual, this.least);
  }

  /** Units in a millimetre, for it to fill about so many. A small change leaves it as it is. */
  sensitivity(millimetres: number): number {
    const wanted = this.size / millimetres;
    if (wanted > 0 && (wanted > 1.5 * this.chosen || wanted < 0.45 * this.chosen))
      this.chosen = roundUp(wanted);
    return this.chosen;
  }
}
