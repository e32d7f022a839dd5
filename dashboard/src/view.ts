import { type Status, WHOLE_RECORDING } from "./api";
import { byId, element, rebuild, setOptions, setText } from "./dom";
import { short, unitName } from "./format";
import { HISTORY_SECONDS, valueAt } from "./history";
import { type Monitor, TRACE_SECONDS } from "./monitor";
import { showEvents } from "./panels/events";
import { CurvePlot, type EntropyView, HeatPlot, TrendPlot } from "./plots/entropy";
import { TracePlot } from "./plots/traces";

/** Shows one stream. */
export class View {
  private readonly traces = new TracePlot(byId("traces"));
  private readonly trend = new TrendPlot(byId("trend"));
  private readonly heat = new HeatPlot(byId("heat"), byId("heat-key"));
  private readonly curve = new CurvePlot(byId("curve"));
  private readonly measure = byId<HTMLSelectElement>("measure");
  private readonly channel = byId<HTMLSelectElement>("channel");
  private readonly scale = byId<HTMLSelectElement>("scale");
  private edge = 0;

  /** Scrolls the traces on by `elapsed` seconds, easing towards the newest sample. */
  scroll(monitor: Monitor, elapsed: number): void {
    const { status, waveforms } = monitor;
    const last = waveforms.at(-1);
    const newest = last && !monitor.problem ? last.time + last.duration : monitor.now;
    const behind = newest - 0.1 - (this.edge + elapsed);
    this.edge += elapsed + (Math.abs(behind) > 1.5 ? behind : behind * Math.min(1, 2 * elapsed));
    const span: [number, number] = [this.edge - TRACE_SECONDS, this.edge];
    this.traces.show(span, waveforms, status?.channels ?? [], monitor.events);
    const size = `${short(this.traces.laneSize)} ${unitName(status?.units[0])} between rows`;
    setText(byId("lane-size"), last ? size : "");
  }

  update(monitor: Monitor): void {
    const { status, history } = monitor;
    if (status) this.describe(status);
    const measure = status?.analysis?.measures[this.measure.value];
    const [channel, scale] = [Number(this.channel.value), Number(this.scale.value)];
    history.choose(this.measure.value, channel);
    const own = [WHOLE_RECORDING, status?.channels[channel]];
    const end = Math.max(monitor.now, history.columns.at(-1)?.time ?? 0, 30);
    const view: EntropyView = {
      span: [Math.max(0, end - HISTORY_SECONDS), end],
      columns: history.columns,
      hop: status?.analysis?.hop ?? 1,
      scales: measure?.scales ?? [],
      unit: measure?.normalize === false ? "Entropy (nats)" : "Entropy (0 to 1)",
      events: monitor.events.filter((event) => own.includes(event.channel)),
    };
    const current = monitor.noValue ? undefined : history.columns.at(-1);
    const value = current ? valueAt(current, scale) : Number.NaN;
    const chosen = [this.measure, this.channel, this.scale].map((s) => s.selectedOptions[0]?.text);
    const note = Number.isNaN(value) ? (monitor.noValue ?? "Undefined") : chosen.join(", ");
    setText(byId("value"), Number.isNaN(value) ? "–––" : value.toFixed(3));
    setText(byId("value-note"), note);
    this.trend.show(view, scale);
    this.heat.show(view);
    this.curve.show(view, current);
    showEvents(byId("events"), monitor.events);
  }

  private describe(status: Status): void {
    const { analysis, channels, rate } = status;
    rebuild(byId("stream-name"), [status.name, status.simulated], () => [
      status.name,
      status.simulated ? element("span", { className: "badge warning" }, "Simulated") : "",
    ]);
    const facts = [`${channels.length} channels at ${rate} Hz`];
    if (analysis) facts.push(analysis.filters, `${short(analysis.window)} s window`);
    facts.push(`${status.lost_samples} samples lost`);
    setText(byId("stream-facts"), facts.join(" · "));
    setText(byId("stream-notes"), [status.fault ?? "", ...status.notes].join(" ").trim());

    const numbered = (all: string, names: string[]): [string, string][] =>
      [all, ...names].map((name, index) => [String(index - 1), name]);
    const measures = analysis?.measures ?? {};
    setOptions(
      this.measure,
      Object.keys(measures).map((name) => [name, name]),
    );
    setOptions(this.channel, numbered("mean of channels", channels));
    const scales = measures[this.measure.value]?.scales ?? [];
    const names = scales.map((scale) => `scale ${scale} (${short((1000 * scale) / rate)} ms)`);
    setOptions(this.scale, numbered("mean of scales", names));
  }
}
