/** The server's clock, by which the page judges the age of each frame for itself. */

const KEPT = 8;
const samples: { offset: number; roundTrip: number }[] = [];

/** Takes the time that an answer states, and when its request left. */
export function noteServerTime(unix: number, askedAt: number): void {
  const now = Date.now();
  samples.push({ offset: unix - (askedAt + now) / 2000, roundTrip: now - askedAt });
  samples.splice(0, samples.length - KEPT);
}

/** Unix time by the quickest of the latest answers, or NaN before the first. */
export function serverNow(): number {
  const [best] = samples.toSorted((one, other) => one.roundTrip - other.roundTrip);
  return Date.now() / 1000 + (best?.offset ?? Number.NaN);
}
