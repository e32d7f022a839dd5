import { byId, element, rebuild, select, setOptions, setText } from "./dom";
import { counted, dateAndTime, short, timeOfDay, unitName } from "./format";
import { ChannelPanel } from "./panels/channels";
import { showReading, showReadouts } from "./panels/reading";
import { CurvePlot } from "./plots/curve";
import { HeatPlot, type HeatView, relativeTo } from "./plots/heat";
import { TracePlot } from "./plots/traces";
import { TrendPlot } from "./plots/trend";
import { type Choice, DEVIATION, type Scene, type Signals, type Subject } from "./scene";
import { about, scalesOf, usualMeasure } from "./series";
import { type Analysis, MEAN, type StreamEvent, WHOLE_RECORDING } from "./types";

const ROWS_AT_ONCE = 64;
const ROWS_PER_PAGE = 16;
const [BY_SCALE, RELATIVE] = [":scales", ":relative"]; // maps whose names no profile can have

/** Draws one stream or recording. */
export class View {
  readonly traces = new TracePlot(byId("traces"));
  readonly trend = new TrendPlot(byId("trend"));
  readonly heat = new HeatPlot(byId("heat"), byId("heat-key"));
  private readonly curve = new CurvePlot(byId("curve"), byId("curve-key"));
  private readonly channels = new ChannelPanel();
  private labels: string[] = [];
  private headline = "";

  /** Offers what the subject has, and returns what the user has picked. */
  describe(subject: Subject): Choice {
    const { analysis, channels, rate, name, simulated } = subject;
    timeOfDay.anchors = select("clock").value === "day" ? subject.anchors : undefined;
    rebuild(byId("stream-name"), [name, simulated, subject.subject], () => [
      [subject.subject, name].filter(Boolean).join(" · "),
      simulated ? element("span", { className: "badge warning" }, "Simulated") : "",
    ]);
    const facts = [`${counted(channels.length, "channel")} at ${rate} Hz`];
    if (analysis) facts.push(analysis.filters, `${short(analysis.window)} s window`);
    if (analysis && analysis.montage !== "none") facts.push(`${analysis.montage} montage`);
    setText(byId("stream-facts"), facts.join(" · "));
    setText(byId("spike-name"), analysis?.events.spike?.label ?? "spike");
    if (analysis) this.offer(analysis, channels);
    const [chosen, map] = [select("measure").value, select("map").value];
    const info = analysis?.measures[chosen];
    const named = (info?.scales ?? []).map((scale): [string, string] => [
      String(scale),
      `scale ${scale} (${short((1000 * scale) / (info?.rate ?? rate))} ms)`,
    ]);
    setOptions(select("scale"), [["0", "mean of scales"], ...named]);
    (select("scale").parentElement as HTMLElement).hidden = !info;
    const relative = map === RELATIVE;
    const measure = info && !relative ? chosen : usualMeasure(analysis);
    return {
      name: chosen,
      measure: info ? chosen : measure,
      mapped: analysis?.profiles[map] ? map : measure,
      relative,
      onHead: relative ? DEVIATION : chosen,
      channel: select("channel").value,
      scale: Number(select("scale").value),
    };
  }

  private offer(analysis: Analysis, channels: string[]): void {
    const names = [...Object.keys(analysis.quantities), ...Object.keys(analysis.measures)];
    const labelled = (name: string): [string, string] => [name, about(analysis, name).label];
    setOptions(select("measure"), names.map(labelled));
    if (this.headline !== analysis.headline)
      this.headline = select("measure").value = analysis.headline;
    const same = (each: string): [string, string] => [each, each];
    setOptions(select("channel"), [
      [MEAN, analysis.apart.length ? "pooled" : "all"],
      ...channels.map(same),
    ]);
    const maps: [string, string][] = [[BY_SCALE, "Entropy by scale"]];
    if (analysis.quantities[DEVIATION]) maps.push([RELATIVE, "Change from baseline"]);
    for (const { name, label } of Object.values(analysis.profiles)) maps.push([name, label]);
    setOptions(select("map"), maps);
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
    const { analysis, channels } = subject;
    const quantity = about(analysis, choice.name);
    const scales = scalesOf(analysis, choice.name);
    const rules = subject.rules.filter(
      (rule) =>
        rule.measure === choice.name &&
        (rule.scale ?? 0) === choice.scale &&
        (rule.channel === choice.channel || (rule.channel === "any" && choice.channel !== MEAN)),
    );
    const limits = rules.flatMap(({ high, low }) => [
      ...(high === null ? [] : [{ name: "high", value: high }]),
      ...(low === null ? [] : [{ name: "low", value: low }]),
    ]);
    const pooled = channels.filter((label) => !analysis?.apart.includes(label));
    const isAlone = pooled.length === 1 && choice.channel === MEAN;
    const own = [WHOLE_RECORDING, isAlone ? pooled[0] : choice.channel];
    const isLong = scene.span[1] - scene.span[0] > 120;
    const isFrequent = (event: StreamEvent) =>
      analysis?.events[event.trial_type]?.prominent === false;
    const events = scene.events.filter(
      (event) => own.includes(event.channel) && !(isLong && isFrequent(event)),
    );
    const margins = scales.length ? scene.margins : [];
    const place = choice.scale ? scales.indexOf(choice.scale) : scales.length;
    const trend = { ...scene, margins, place, quantity, limits, events };
    showReading(trend, scene.current, choice, live, scene.readouts[DEVIATION]);
    showReadouts(analysis, scene.readouts, choice.name);
    setText(byId("measure-note"), quantity.explanation);
    setText(byId("stream-health"), scene.health);
    const caveats = [quantity.caveat, about(analysis, analysis?.headline ?? "").caveat];
    const notes = scene.notes.filter(
      (note) => !caveats.some((each) => each.includes(note.split(": ")[1] ?? note)),
    );
    setText(byId("stream-notes"), [...new Set(caveats), ...notes].join(" ").trim());
    const band = `95% interval of one ${choice.channel === MEAN ? "channel and " : ""}scale`;
    const keys = [
      margins.length ? `pale band: ${band}` : "",
      limits.length ? "dashed: limits" : "",
    ];
    setText(byId("trend-key"), keys.filter(Boolean).join(" · "));
    this.trend.show(trend);
    this.heat.show({ ...heatOf(subject, scene, choice), span: scene.span, events });
    const measure = analysis?.measures[choice.measure];
    this.curve.show(scene, measure, about(analysis, choice.measure), subject.rate, band);
    const onHead = about(analysis, choice.onHead);
    this.channels.show(channels, scene.byChannel, choice.channel, onHead, analysis?.apart ?? []);
  }
}

function heatOf(
  { analysis, rate }: Subject,
  { mapped, baseline }: Scene,
  choice: Choice,
): Omit<HeatView, "span" | "events"> {
  const scales = scalesOf(analysis, choice.mapped);
  const profile = analysis?.profiles[choice.mapped];
  if (profile) {
    setText(byId("heat-name"), `${profile.label} (${unitName(profile.unit)})`);
    return { columns: mapped, heights: scales, axis: profile.axis };
  }
  const ownRate = analysis?.measures[choice.mapped]?.rate ?? rate;
  const shape = { heights: scales.map((scale) => (1000 * scale) / ownRate), axis: "Scale (ms)" };
  if (!choice.relative) {
    setText(byId("heat-name"), `Entropy by scale (${choice.mapped})`);
    return { ...shape, columns: mapped };
  }
  const known = baseline?.measure === choice.mapped ? baseline : undefined;
  const taken = known ? `of ${dateAndTime(known.taken_at).slice(0, 16)}, in SD` : "(none yet)";
  setText(byId("heat-name"), `Change from the baseline ${taken}`);
  return {
    ...shape,
    columns: known ? relativeTo(known, choice.channel, mapped) : [],
    signed: true,
  };
}
