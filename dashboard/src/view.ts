import { byId, element, rebuild, select, setOptions, setText } from "./dom";
import { figure, short, spikeName, timeOfDay, unitName } from "./format";
import { ChannelPanel } from "./panels/channels";
import { CurvePlot } from "./plots/curve";
import { type EntropyView, HeatPlot, TrendPlot } from "./plots/entropy";
import { TracePlot } from "./plots/traces";
import type { Choice, Scene, Signals, Subject } from "./scene";
import { MEAN, type MeasureInfo, type StreamEvent, WHOLE_RECORDING } from "./types";

const ROWS_AT_ONCE = 64;
const ROWS_PER_PAGE = 16;
const WEIGHTINGS: Record<string, string> = {
  none: "Permutation entropy",
  variance: "Permutation entropy, weighted by variance",
  amplitude: "Amplitude-aware permutation entropy",
};

/** Draws one stream or recording. */
export class View {
  readonly traces = new TracePlot(byId("traces"));
  readonly trend = new TrendPlot(byId("trend"));
  readonly heat = new HeatPlot(byId("heat"), byId("heat-key"));
  private readonly curve = new CurvePlot(byId("curve"), byId("curve-key"));
  private readonly channels = new ChannelPanel();
  private labels: string[] = [];

  /** Offers what the subject has, and returns what the user has picked. */
  describe(subject: Subject): Choice {
    const { analysis, channels, rate, name, simulated } = subject;
    timeOfDay.origin = select("clock").value === "day" ? subject.started : undefined;
    rebuild(byId("stream-name"), [name, simulated], () => [
      name,
      simulated ? element("span", { className: "badge warning" }, "Simulated") : "",
    ]);
    const facts = [`${channels.length} channels at ${rate} Hz`];
    if (analysis) facts.push(analysis.filters, `${short(analysis.window)} s window`);
    if (analysis && analysis.montage !== "none") facts.push(`${analysis.montage} montage`);
    setText(byId("stream-facts"), facts.join(" · "));
    setText(byId("spike-name"), spikeName(analysis?.preset));
    const same = (each: string): [string, string] => [each, each];
    if (analysis) {
      setOptions(select("measure"), Object.keys(analysis.measures).map(same));
      setOptions(select("channel"), [[MEAN, "mean of channels"], ...channels.map(same)]);
    }
    const measure = analysis?.measures[select("measure").value];
    if (measure) {
      const named = measure.scales.map((scale): [string, string] => [
        String(scale),
        `scale ${scale} (${short((1000 * scale) / rate)} ms)`,
      ]);
      setOptions(select("scale"), [["0", "mean of scales"], ...named]);
    }
    setText(byId("measure-note"), measure ? explain(measure) : "");
    return {
      measure: select("measure").value,
      channel: select("channel").value,
      scale: Number(select("scale").value),
    };
  }

  /** Offers pages of rows, and returns the labels of the one that is picked. */
  rows(labels: string[]): string[] {
    this.labels = labels;
    const pages = (size: number) =>
      Array.from(
        { length: labels.length > size ? Math.ceil(labels.length / size) : 0 },
        (_, page): [string, string] => {
          const [first, last] = [page * size, Math.min(labels.length, (page + 1) * size)];
          return [`${first},${last}`, `${first + 1} to ${last}`];
        },
      );
    const all: [string, string][] =
      labels.length > ROWS_AT_ONCE ? pages(ROWS_AT_ONCE) : [["0", "all"]];
    setOptions(select("rows"), [...all, ...pages(ROWS_PER_PAGE)]);
    const [first, last] = select("rows").value.split(",").map(Number);
    return labels.slice(first, last);
  }

  /** Turns to the page of rows that holds a channel. */
  rowsWith(label: string): void {
    const row = this.labels.indexOf(label);
    const holds = (value: string) => {
      const [first = 0, last = Infinity] = value.split(",").map(Number);
      return first <= row && row < last;
    };
    const menu = select("rows");
    if (row >= 0 && !holds(menu.value))
      menu.value = [...menu.options].map((option) => option.value).find(holds) ?? menu.value;
  }

  showSignals(signals: Signals, rows: string[], events: StreamEvent[]): void {
    this.traces.show(signals, rows, events, select("gain").value);
    const size = signals.waveforms.length
      ? `${short(this.traces.laneSize)} ${unitName(signals.unit)} between rows`
      : "";
    setText(byId("lane-size"), [size, signals.note].filter(Boolean).join(", "));
  }

  show(subject: Subject, scene: Scene, choice: Choice, live: boolean): void {
    const measure = subject.analysis?.measures[choice.measure];
    const scales = measure?.scales ?? [];
    const place = choice.scale ? scales.indexOf(choice.scale) : scales.length;
    const rules = subject.rules.filter(
      (rule) =>
        rule.measure === choice.measure &&
        (rule.scale ?? 0) === choice.scale &&
        (rule.channel === choice.channel || (rule.channel === "any" && choice.channel !== MEAN)),
    );
    const limits = rules.flatMap(({ high, low }) => [
      ...(high === null ? [] : [{ name: "high", value: high }]),
      ...(low === null ? [] : [{ name: "low", value: low }]),
    ]);
    const own = [
      WHOLE_RECORDING,
      subject.channels.length === 1 ? subject.channels[0] : choice.channel,
    ];
    const view: EntropyView = {
      ...scene,
      scales,
      place,
      top: measure?.normalize ? 1 : Infinity,
      limits,
      rate: subject.rate,
      unit:
        measure?.functional === "complexity"
          ? "Complexity"
          : measure?.normalize === false
            ? "Entropy (nats)"
            : "Entropy (0-1)",
      events: scene.events.filter((event) => own.includes(event.channel)),
    };
    const current = typeof scene.current === "string" ? undefined : scene.current;
    const chosen = ["measure", "channel", "scale"].map((id) => select(id).selectedOptions[0]?.text);
    const value = current?.[place];
    setText(byId("value"), figure(value));
    setText(
      byId("value-note"),
      current ? `${live ? "" : "Mean in view: "}${chosen.join(", ")}` : String(scene.current),
    );
    const listed = limits.slice(0, 2).map(({ name, value }) => `${name} limit ${value}`);
    setText(
      byId("limits"),
      [live ? direction(view, value) : "", ...(listed.length ? listed : ["no limits set"])]
        .join("\n")
        .trim(),
    );
    setText(byId("stream-health"), scene.health);
    setText(byId("stream-notes"), scene.notes.join(" ").trim());
    const band =
      choice.channel === MEAN
        ? "95% interval of one channel and scale"
        : "95% interval of one scale";
    const keys = [
      scene.margins.length ? `pale band: ${band}` : "",
      "dark band: extremes",
      limits.length ? "dashed: limits" : "",
    ];
    setText(byId("trend-key"), keys.filter(Boolean).join(" · "));
    this.trend.show(view);
    this.heat.show(view);
    this.curve.show(view, current, measure, band);
    this.channels.show(subject.channels, scene.byChannel, choice.channel);
  }
}

function explain({ weighting, functional, method, order }: MeasureInfo): string {
  if (functional === "complexity")
    return `Statistical complexity (${method}, order ${order}): low for noise and for a regular signal, high in between.`;
  return `${WEIGHTINGS[weighting]} (${method}, order ${order}): low when the signal is regular, high when it is like noise. Larger scales look at slower activity.`;
}

/** Against the value half a minute ago. */
function direction(view: EntropyView, value: number | undefined): string {
  const then = view.span[1] - 30;
  const before = view.columns.findLast((column) => column.start <= then && column.end > then - 30);
  const change = (value ?? Number.NaN) - (before?.mean[view.place] ?? Number.NaN);
  if (Number.isNaN(change)) return "";
  return Math.abs(change) < 0.01 ? "► steady" : change > 0 ? "▲ rising" : "▼ falling";
}
