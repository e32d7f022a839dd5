import { byId, element, rebuild, select, setOptions, setText } from "./dom";
import { counted, dateAndTime, short, timeOfDay, unitName } from "./format";
import { ChannelPanel } from "./panels/channels";
import { Paper } from "./panels/paper";
import { showReading, showReadouts } from "./panels/reading";
import { Stack } from "./panels/stack";
import { CurvePlot } from "./plots/curve";
import { HeatPlot, type HeatView, relativeTo } from "./plots/heat";
import { type Choice, DEVIATION, type Scene, type Subject } from "./scene";
import { about, scalesOf, unitOf, usualMeasure } from "./series";
import { type Analysis, MEAN, type StreamEvent, WHOLE_RECORDING } from "./types";

const [BY_SCALE, RELATIVE] = [":scales", ":relative"]; // maps whose names no profile can have

/** Draws one stream or recording. */
export class View {
  readonly paper = new Paper();
  readonly stack = new Stack();
  readonly heat = new HeatPlot(byId("heat"), byId("heat-key"), false);
  private readonly curve = new CurvePlot(byId("curve"), byId("curve-key"));
  private readonly channels = new ChannelPanel();
  private headline = "";

  /** Offers what the subject has, and returns what the user has picked. */
  describe(subject: Subject, isLive: boolean): Choice {
    this.paper.describe(subject, isLive);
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
      ...(analysis ? this.stack.describe(analysis, channels, chosen) : { stacked: [] }),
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

  show(subject: Subject, scene: Scene, choice: Choice, live: boolean): void {
    const { analysis, channels } = subject;
    const quantity = about(analysis, choice.name);
    const scales = scalesOf(analysis, choice.name);
    const limitsOf = (name: string) =>
      subject.rules
        .filter(
          (rule) =>
            rule.measure === name &&
            (rule.scale ?? 0) === (name === choice.name ? choice.scale : 0) &&
            (rule.channel === choice.channel ||
              (rule.channel === "any" && choice.channel !== MEAN)),
        )
        .flatMap(({ high, low }) => [
          ...(high === null ? [] : [{ name: "high", value: high }]),
          ...(low === null ? [] : [{ name: "low", value: low }]),
        ]);
    const limits = limitsOf(choice.name);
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
    showReading(trend, scene.current, choice, live, scene.readouts[DEVIATION], scene.alarms);
    showReadouts(analysis, scene.readouts, choice.name, scene.alarms);
    setText(byId("measure-note"), quantity.explanation);
    setText(byId("stream-health"), scene.health);
    const caveats = [quantity.caveat, about(analysis, analysis?.headline ?? "").caveat];
    const notes = scene.notes.filter(
      (note) => !caveats.some((each) => each.includes(note.split(": ")[1] ?? note)),
    );
    const noted = [...new Set(caveats), ...notes].join(" ").trim();
    for (const id of ["stream-notes", "all-notes"]) setText(byId(id), noted);
    byId("stream-notes").title = noted;
    const band = `95% interval of one ${choice.channel === MEAN ? "channel and " : ""}scale`;
    const keys = [
      unitOf(quantity),
      margins.length && !choice.sides ? `pale band: ${band}` : "",
      limits.length ? "dashed: limits" : "",
    ];
    setText(byId("trend-key"), keys.filter(Boolean).join(" · "));
    this.stack.show(trend, scene.lanes, choice, analysis, limitsOf);
    this.heat.show({
      ...heatOf(subject, scene, choice),
      span: scene.span,
      page: scene.page,
      events,
    });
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
    setText(byId("heat-name"), `${unitName(profile.unit)}, by ${profile.axis}`);
    return { columns: mapped, heights: scales, axis: profile.axis };
  }
  const ownRate = analysis?.measures[choice.mapped]?.rate ?? rate;
  const shape = { heights: scales.map((scale) => (1000 * scale) / ownRate), axis: "Scale (ms)" };
  if (!choice.relative) {
    setText(byId("heat-name"), `${choice.mapped}, scale in ms`);
    return { ...shape, columns: mapped };
  }
  const known = baseline?.measure === choice.mapped ? baseline : undefined;
  const taken = known
    ? `in SD, from ${dateAndTime(known.taken_at).slice(5, 16)}`
    : "No baseline yet";
  setText(byId("heat-name"), taken);
  return {
    ...shape,
    columns: known ? relativeTo(known, choice.channel, mapped) : [],
    signed: true,
  };
}
