/** Seconds from the start as m:ss, or h:mm:ss. */
export function clock(seconds: number, decimals = 0): string {
  const total = Number(Math.abs(seconds).toFixed(decimals));
  const [hours, minutes] = [Math.floor(total / 3600), Math.floor(total / 60) % 60];
  const rest = (total % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  const start = hours ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes;
  return `${seconds < 0 ? "−" : ""}${start}:${rest}`;
}

export function short(value: number): string {
  const rounded = Number(value.toPrecision(3));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return plain ? String(rounded) : rounded.toExponential();
}

export function unitName(unit: string | undefined): string {
  if (!unit) return "units";
  return /^(uv|microvolts?)$/i.test(unit) ? "µV" : unit;
}
