/** The traces, and the controls of a paper recorder: speed, sensitivity, filters, montage and rows. */

import type { Query } from "../api";
import { byId, select, setOptions, setText } from "../dom";
import { short, unitName } from "../format";
import { roundUp } from "../plots/sensitivity";
import { PIXELS_PER_MM, TracePlot } from "../plots/traces";
import { recall, remember } from "../preferences";
import type { Signals, Subject } from "../scene";
import type { Rows, StreamEvent } from "../types";

const LEAST_ROW_PIXELS = 15;
const [MOST_ROWS, FEW_ROWS] = [64, 8];
const MICROVOLTS = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500, 1000];
// The usual sensitivity of scalp EEG. Any more would make suppression look like activity.
const LEAST_FOR_EEG = 7;
const FILTERS = ["highpass", "lowpass", "notch"] as const;
const USUAL: Record<string, string> = { montage: "analysed", "time-base": "30" };

export class Paper {
  readonly plot = new TracePlot(byId("traces"));
  private rows?: Rows;
  private preset = "";
  private subject = "";
  private sizesOf = "";

  constructor() {
    for (const id of ["time-base", "montage", ...FILTERS])
      select(id).addEventListener("change", () =>
        remember(`${this.preset}.${id}`, select(id).value),
      );
    this.polarity.addEventListener("change", () =>
      remember(`${this.preset}.negative-up`, String(this.polarity.checked)),
    );
  }

  private get polarity(): HTMLInputElement {
    return byId<HTMLInputElement>("negative-up");
  }

  /** How much signal fits across the plot at this speed. */
  get seconds(): number {
    return Math.max(this.plot.frame.width, 100) / PIXELS_PER_MM / Number(select("time-base").value);
  }

  /** What to ask the server for. */
  get query(): Query {
    const [first = 0, count = MOST_ROWS] = select("rows")
      .value.split(",")
      .filter(Boolean)
      .map(Number);
    const filters = FILTERS.map((id) => [id, select(id).value || undefined]);
    return { montage: select("montage").value, ...Object.fromEntries(filters), first, count };
  }

  /** Each preset has its own habits, which this browser remembers. */
  describe({ id, analysis }: Subject, isLive: boolean): void {
    const preset = analysis?.preset ?? this.preset;
    if (preset !== this.preset) {
      this.preset = preset;
      const usual: typeof USUAL = {
        ...USUAL,
        ...(preset === "neural" ? { "time-base": "300" } : {}),
      };
      for (const name of ["time-base", "montage", ...FILTERS]) {
        select(name).value = recall(`${preset}.${name}`) ?? usual[name] ?? "";
        if (select(name).selectedIndex < 0) select(name).value = usual[name] ?? "";
      }
      this.polarity.checked =
        (recall(`${preset}.negative-up`) ?? String(preset === "eeg")) === "true";
      select("gain").value = "0";
    }
    this.subject = id;
    // Live, the page gets the analysed channels, from which a montage cannot be undone.
    for (const option of select("montage").options)
      option.disabled =
        isLive &&
        option.value !== "analysed" &&
        (option.value === "recorded" || analysis?.montage !== "none");
    if (select("montage").selectedOptions[0]?.disabled) select("montage").value = "analysed";
  }

  /** Turns to the rows that hold a channel. */
  rowsWith(label: string): void {
    const row = this.rows?.labels.indexOf(label) ?? -1;
    const holds = (value: string) => {
      const [first = 0, count = Infinity] = value.split(",").map(Number);
      return first <= row && row < first + count;
    };
    const menu = select("rows");
    if (row >= 0 && !holds(menu.value))
      menu.value = [...menu.options].map((option) => option.value).find(holds) ?? menu.value;
  }

  /** `mostEvents` is how many can be known, so that marks which stop short are not taken for all. */
  show(signals: Signals, events: StreamEvent[], mostEvents: number): void {
    const rows = signals.rows;
    this.rows = rows;
    const sizesOf = JSON.stringify([this.subject, rows?.labels, rows?.units, rows?.band]);
    if (sizesOf !== this.sizesOf) this.plot.forgetSizes();
    this.sizesOf = sizesOf;
    const fitting = Math.max(
      4,
      Math.min(MOST_ROWS, Math.floor(this.plot.frame.height / LEAST_ROW_PIXELS)),
    );
    const unit = rows?.units[rows.apart.indexOf(false)] ?? "";
    const isEeg = this.preset === "eeg";
    this.offerRows(rows?.labels.length ?? 0, fitting);
    this.plot.show(signals, Math.min(fitting, Number(this.query.count)), events, {
      sensitivity: Number(select("gain").value),
      least: isEeg && unit === "uV" ? LEAST_FOR_EEG : 0,
      share: isEeg ? 0.5 : 0.9,
      negativeUp: this.polarity.checked,
    });
    this.offerSensitivities(unit);
    for (const id of rows ? FILTERS : []) {
      const [usual, hertz] = [select(id).options[0] as HTMLElement, [rows?.band[id] || []].flat()];
      setText(usual, select(id).value ? "usual" : hertz.length ? `${hertz.join(", ")} Hz` : "none");
    }
    const isCut = events.length >= mostEvents && (events[0]?.onset ?? 0) > signals.span[0];
    const notes = [signals.note, isCut ? "Only the latest events are marked." : "", rows?.note];
    setText(byId("trace-note"), notes.filter(Boolean).join(" "));
    byId("trace-note").title = byId("trace-note").textContent ?? "";
  }

  private offerRows(count: number, fitting: number): void {
    const pages = (most: number) => {
      const size = Math.ceil(count / Math.ceil(count / most));
      return Array.from({ length: Math.ceil(count / size) }, (_, page): [string, string] => [
        `${page * size},${size}`,
        `${page * size + 1} to ${Math.min(count, (page + 1) * size)}`,
      ]);
    };
    const full: [string, string][] = count > fitting ? pages(fitting) : [[`0,${MOST_ROWS}`, "all"]];
    const few = count > FEW_ROWS && fitting > 1.5 * FEW_ROWS ? pages(FEW_ROWS) : [];
    if (count) setOptions(select("rows"), [...new Map([...full, ...few])]);
  }

  private offerSensitivities(unit: string): void {
    const { automatic } = this.plot;
    const decade = 10 ** Math.round(Math.log10(automatic || 1));
    const around = [0.1, 0.2, 0.3, 0.5, 0.7, 1, 2, 3, 5, 7, 10].map((step) =>
      roundUp(step * decade),
    );
    const named = (value: number) => `${short(value)} ${unitName(unit)}/mm`;
    setOptions(select("gain"), [
      ["0", `auto: ${named(automatic)}`],
      ...(unit === "uV" ? MICROVOLTS : around).map((value): [string, string] => [
        String(value),
        named(value),
      ]),
    ]);
  }

  /** To the next sensitivity that makes the traces larger, or smaller. */
  stepSensitivity(larger: boolean): void {
    const now = Number(select("gain").value) || this.plot.automatic;
    const values = [...select("gain").options]
      .map((option) => Number(option.value))
      .filter(Boolean);
    const next = larger
      ? values.findLast((value) => value < now)
      : values.find((value) => value > now);
    if (next) select("gain").value = String(next);
  }

  stepRows(step: number): void {
    const menu = select("rows");
    menu.selectedIndex = Math.max(0, Math.min(menu.length - 1, menu.selectedIndex + step));
  }
}
