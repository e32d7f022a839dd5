import { complain, get, send } from "../api";
import { byId, element, setText } from "../dom";
import type { Review } from "../review";
import type { Import, Stream } from "../types";
import { alarmFields } from "./alarms";
import { type ChannelSettings, channelFields } from "./channels";
import {
  button,
  changes,
  choiceField,
  codedField,
  group,
  line,
  numberField,
  pairsField,
  parts,
  type Target,
  tickField,
  type Values,
} from "./fields";

interface Settings extends Values {
  filter: Values;
  channels: ChannelSettings;
  measures: Record<string, Values>;
  boundaries: Values;
  spikes: Values;
  coupling: Values & { pairs: string[][] };
  fatigue: Values;
  baseline: Values;
  source: { markers: string[] | null; own_clock: boolean };
  alarms: Values[];
}

const RULES = ["calibrated", "published", "off"];

const LIVE_HINT =
  "No sample is lost. Unless only alarms or the baseline change, values pause while the window refills.";
const AGAIN_HINT =
  "The range that the trends show is analysed again, as a new recording beside this one.";

interface Purpose {
  title: string;
  hint: string;
  target: Target;
  /** The fields that only it has. */
  more(settings: Settings): HTMLElement[];
  /** The live stream's route. */
  path?: string;
  apply(changed: Values): Promise<unknown>;
}

function finish(sent: Promise<unknown>): void {
  sent.then(
    () => byId<HTMLDialogElement>("settings-dialog").close(),
    (error: Error) => setText(byId("settings-problem"), error.message),
  );
}

export async function openSettings(id: string, others: Stream[]): Promise<void> {
  const path = `streams/${id}`;
  const asked = Promise.all([get<Stream>(path), get<Settings>(`${path}/settings`)]);
  const [stream, settings] = (await asked.catch(complain("No settings"))) ?? [];
  if (!stream || !settings) return;
  byId("stop").onclick = () => {
    if (confirm(`Stop monitoring and recording ${stream.name}? Its alarms stop too.`))
      finish(send("DELETE", `${path}/monitor`));
  };
  ask(settings, {
    title: "Settings and alarms",
    hint: LIVE_HINT,
    target: stream,
    path,
    more: (shown) => [source(shown, others)],
    apply: (changed) => send("PATCH", `${path}/settings`, changed),
  });
}

export async function askToAnalyseAgain(
  review: Review,
  onStart: (job: Import) => void,
): Promise<void> {
  const [{ id, channels: source_channels }, [start, end]] = [review.recording, review.span];
  const last = review.changes?.at(-1);
  // An earlier release stored fewer settings, and the preset has the rest.
  const preset = await get<Settings>(`presets/${last?.settings.preset ?? "eeg"}`).catch(
    complain("No settings"),
  );
  if (!preset) return;
  const stored = (last?.settings ?? {}) as Partial<Settings>;
  ask(
    { ...preset, ...stored, channels: { ...preset.channels, ...stored.channels } },
    {
      title: "Analyse again",
      hint: AGAIN_HINT,
      target: {
        analysis: last?.analysis ?? null,
        channels: last?.channels ?? source_channels,
        source_channels,
      },
      more: () => [],
      apply: (changed) =>
        send<Import>("POST", `recordings/${id}/analyses`, changed, { start, end }).then(onStart),
    },
  );
}

function ask(current: Settings, purpose: Purpose): void {
  const show = (before: Settings, after: Settings) => {
    // Another preset brings its own values for all but the channels, the source and the alarms.
    const choosePreset = async (name: unknown) => {
      const preset = name === current.preset ? current : await get<Settings>(`presets/${name}`);
      const keeping = ({ channels, source, alarms }: Settings) => ({
        ...structuredClone(preset),
        channels,
        source,
        alarms,
      });
      show({ ...keeping(current), preset: current.preset }, keeping(after));
      byId("settings-fields").querySelector<HTMLElement>('[aria-label="Preset"]')?.focus();
    };
    byId("settings-fields").replaceChildren(
      alarmFields(after.alarms, purpose.target),
      after.baseline.enabled ? baseline(after, purpose.path) : "",
      analysis(after, () => choosePreset(after.preset).catch(complain("No preset"))),
      channelFields(after.channels, purpose.target),
      ...purpose.more(after),
      measures(after),
      detectors(after),
    );
    byId("settings-form").onsubmit = (event) => {
      event.preventDefault();
      const changed = changes(before, after);
      // Without its rate, a changed measure could be taken for a new one at the source's rate.
      for (const [name, measure] of Object.entries(
        (changed.measures ?? {}) as Settings["measures"],
      ))
        measure.rate = after.measures[name]?.rate;
      finish(purpose.apply(changed));
    };
  };
  setText(byId("settings-title"), purpose.title);
  setText(byId("settings-hint"), purpose.hint);
  setText(byId("settings-problem"), "");
  byId("stop").hidden = !purpose.path;
  show(current, structuredClone(current));
  byId<HTMLDialogElement>("settings-dialog").showModal();
}

function analysis(settings: Settings, onPreset: () => void): HTMLElement {
  const { filter } = settings;
  const preset = choiceField("Preset", settings, "preset", ["eeg", "emg", "neural"]);
  preset.onchange = onPreset;
  return group(
    "Analysis",
    line(
      preset,
      numberField("Window (s)", settings, "window"),
      numberField("Hop (s)", settings, "hop"),
      numberField("High-pass (Hz)", filter, "highpass"),
      numberField("Low-pass (Hz)", filter, "lowpass"),
      codedField("Notches (Hz)", filter, "notch", String(filter.notch), (text) =>
        parts(text, /[\s,;]/).map(Number),
      ),
    ),
    element("p", { className: "hint" }, "0 turns a filter off."),
  );
}

function source({ source }: Settings, streams: Stream[]): HTMLElement {
  const seen = streams.filter((each) => each.kind === "markers").map((each) => each.name);
  const names = [...new Set([...seen, ...(source.markers ?? [])])];
  const ticks = line();
  const showTicks = () =>
    ticks.replaceChildren(
      ...(source.markers ? names : []).map((name) =>
        tickField(name, Boolean(source.markers?.includes(name)), (checked) => {
          const rest = (source.markers ?? []).filter((each) => each !== name);
          source.markers = checked ? [...rest, name] : rest;
        }),
      ),
    );
  showTicks();
  const every = tickField("Record every marker stream", !source.markers, (checked) => {
    source.markers = checked ? null : [];
    showTicks();
  });
  const clock = tickField(
    "The amplifier stamps with a clock of its own",
    source.own_clock,
    (checked) => {
      source.own_clock = checked;
    },
  );
  return group("Markers and stamps", line(every, clock), ticks);
}

function measures(settings: Settings): HTMLElement {
  const fields = (name: string, measure: Values) =>
    line(
      tickField(name, measure.enabled as boolean, (checked) => {
        measure.enabled = checked;
      }),
      choiceField("Method", measure, "method", ["rcmpe", "cmpe", "mpe", "rcdpe", "cdpe", "dpe"]),
      numberField("Order", measure, "order"),
      numberField("Delay", measure, "delay"),
      numberField("Rate (Hz)", measure, "rate"),
      codedField(
        "Scales (up to N, or a list)",
        measure,
        "scales",
        String(measure.scales),
        (text) => (text.includes(",") ? parts(text, /,/).map(Number) : Number(text)),
      ),
      choiceField("Weighting", measure, "weighting", ["none", "variance", "amplitude"]),
      choiceField("Functional", measure, "functional", [
        "shannon",
        "renyi",
        "tsallis",
        "min",
        "complexity",
      ]),
      numberField("q", measure, "q"),
    );
  const add = button("Add a measure", () => {
    const name = `measure${Object.keys(settings.measures).length + 1}`;
    settings.measures[name] = { ...Object.values(settings.measures)[0], enabled: true };
    add.before(fields(name, settings.measures[name]));
  });
  return group(
    "Measures",
    ...Object.entries(settings.measures).map((entry) => fields(...entry)),
    add,
  );
}

function detectors({ boundaries, spikes, coupling, fatigue }: Settings): HTMLElement {
  return group(
    "Detectors and coupling",
    line(
      choiceField("Boundaries", boundaries, "rule", RULES),
      numberField("False per hour", boundaries, "false_per_hour"),
      choiceField("Spikes", spikes, "rule", RULES),
      numberField("Spike threshold", spikes, "threshold"),
      pairsField("Coupled pairs", coupling),
      tickField("Muscle fatigue", fatigue.enabled as boolean, (checked) => {
        fatigue.enabled = checked;
      }),
    ),
  );
}

function baseline(settings: Settings, path: string | undefined) {
  const { baseline } = settings;
  return group(
    "Baseline",
    line(
      numberField("From (s)", baseline, "start"),
      numberField("To (s)", baseline, "end"),
      numberField("Or the latest (s)", baseline, "trailing"),
      ...(path
        ? [button("Take a new one from now", () => finish(send("DELETE", `${path}/baseline`)))]
        : []),
    ),
    element(
      "p",
      { className: "hint" },
      "Empty fields mean the first two usable minutes. You can also pick a range under Review.",
    ),
  );
}
