import { complain, get, send } from "../api";
import { byId, element, setText } from "../dom";
import type { Stream } from "../types";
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

export async function openSettings(stream: Stream, others: Stream[]): Promise<void> {
  const path = `streams/${stream.id}`;
  const before = await get<Settings>(`${path}/settings`).catch(complain("No settings"));
  if (!before) return;
  const dialog = byId<HTMLDialogElement>("settings-dialog");
  const after = structuredClone(before);
  const fail = (error: Error) => setText(byId("settings-problem"), error.message);
  const finish = (sent: Promise<unknown>) => void sent.then(() => dialog.close(), fail);
  setText(byId("settings-problem"), "");
  byId("settings-fields").replaceChildren(
    alarmFields(after.alarms, stream),
    after.baseline.enabled ? baseline(after, path, finish) : "",
    analysis(after),
    channelFields(after.channels, stream),
    source(after, others),
    measures(after),
    detectors(after),
  );
  byId("settings-form").onsubmit = (event) => {
    event.preventDefault();
    const changed = changes(before, after);
    // Without its rate, a changed measure could be taken for a new one at the source's rate.
    for (const [name, measure] of Object.entries((changed.measures ?? {}) as Settings["measures"]))
      measure.rate = after.measures[name]?.rate;
    finish(send("PATCH", `${path}/settings`, changed));
  };
  byId("stop").onclick = () => {
    if (confirm(`Stop monitoring and recording ${stream.name}? Its alarms stop too.`)) {
      finish(send("DELETE", `${path}/monitor`));
    }
  };
  dialog.showModal();
}

function analysis(settings: Settings): HTMLElement {
  const { filter } = settings;
  return group(
    "Analysis",
    line(
      choiceField("Preset", settings, "preset", ["eeg", "emg", "neural"]),
      numberField("Window (s)", settings, "window"),
      numberField("Hop (s)", settings, "hop"),
      numberField("High-pass (Hz)", filter, "highpass"),
      numberField("Low-pass (Hz)", filter, "lowpass"),
      codedField("Notches (Hz)", filter, "notch", String(filter.notch), (text) =>
        parts(text, /[\s,;]/).map(Number),
      ),
    ),
    element(
      "p",
      { className: "hint" },
      "0 turns a filter off. Another preset brings its own values for all that you leave unchanged.",
    ),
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

function baseline(settings: Settings, path: string, done: (sent: Promise<unknown>) => void) {
  const { baseline } = settings;
  return group(
    "Baseline",
    line(
      numberField("From (s)", baseline, "start"),
      numberField("To (s)", baseline, "end"),
      numberField("Or the latest (s)", baseline, "trailing"),
      button("Take a new one from now", () => done(send("DELETE", `${path}/baseline`))),
    ),
    element(
      "p",
      { className: "hint" },
      "Empty fields mean the first two usable minutes. You can also pick a range under Review.",
    ),
  );
}
