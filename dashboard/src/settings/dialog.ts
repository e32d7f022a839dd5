import { complain, get, send } from "../api";
import { byId, element, setText } from "../dom";
import { MEAN, type Stream } from "../types";
import {
  button,
  changes,
  choiceField,
  codedField,
  group,
  line,
  numberField,
  textField,
  tickField,
  type Values,
} from "./fields";

interface Settings extends Values {
  filter: Values;
  channels: Values & { include: string[]; exclude: string[] };
  measures: Record<string, Values>;
  boundaries: Values;
  spikes: Values;
  coupling: Values & { pairs: string[][] };
  fatigue: Values;
  alarms: Values[];
}

const RULES = ["calibrated", "published", "off"];

export async function openSettings(stream: Stream): Promise<void> {
  const path = `streams/${stream.id}`;
  const before = await get<Settings>(`${path}/settings`).catch(complain("No settings"));
  if (!before) return;
  const dialog = byId<HTMLDialogElement>("settings-dialog");
  const after = structuredClone(before);
  const fail = (error: Error) => setText(byId("settings-problem"), error.message);
  setText(byId("settings-problem"), "");
  byId("settings-fields").replaceChildren(
    alarms(after, stream),
    analysis(after),
    channels(after, stream),
    measures(after),
    detectors(after),
  );
  byId("settings-form").onsubmit = (event) => {
    event.preventDefault();
    send("PATCH", `${path}/settings`, changes(before, after)).then(() => dialog.close(), fail);
  };
  byId("stop").onclick = () => {
    if (confirm(`Stop monitoring and recording ${stream.name}? Its alarms stop too.`)) {
      send("DELETE", `${path}/monitor`).then(() => dialog.close(), fail);
    }
  };
  dialog.showModal();
}

function parts(text: string, separator: RegExp): string[] {
  return text
    .split(separator)
    .map((part) => part.trim())
    .filter(Boolean);
}

function pairsField(label: string, values: Values): HTMLElement {
  const show = (values.pairs as string[][]).map((pair) => pair.join(", ")).join("; ");
  return codedField(`${label} (A, B; C, D)`, values, "pairs", show, (text) =>
    parts(text, /;/).map((pair) => parts(pair, /,/)),
  );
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

function channels(settings: Settings, stream: Stream): HTMLElement {
  const chosen = settings.channels;
  const used = new Set(
    stream.source_channels.filter((label) => !stream.analysis?.left_out.includes(label)),
  );
  const ticks = stream.source_channels.map((label) =>
    tickField(label, used.has(label), (checked) => {
      if (checked) used.add(label);
      else used.delete(label);
      chosen.include = stream.source_channels.filter((each) => used.has(each));
      chosen.exclude = used.size ? [] : stream.source_channels;
    }),
  );
  return group(
    "Channels",
    element("div", { className: "ticks" }, ...ticks),
    line(
      choiceField("Montage", chosen, "montage", ["none", "average", "bipolar"]),
      pairsField("Bipolar pairs", chosen),
    ),
  );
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

function alarms(settings: Settings, stream: Stream): HTMLElement {
  const own = Object.keys(stream.analysis?.measures ?? settings.measures);
  const fields = (rule: Values) => {
    const made = line(
      textField("Name", rule, "name"),
      choiceField("Watch", rule, "measure", [
        ...own,
        "spike_rate",
        "probability",
        "fatigue_change",
      ]),
      choiceField("Of channel", rule, "channel", [MEAN, "any", ...stream.channels]),
      numberField("At scale", rule, "scale"),
      numberField("Low limit", rule, "low"),
      numberField("High limit", rule, "high"),
      numberField("Hold (s)", rule, "hold"),
      numberField("Hysteresis", rule, "hysteresis"),
      choiceField("Priority", rule, "priority", ["low", "medium", "high"]),
      button("Remove", () => {
        settings.alarms.splice(settings.alarms.indexOf(rule), 1);
        made.remove();
        add.focus();
      }),
    );
    return made;
  };
  const add = button("Add an alarm rule", () => {
    const name = `Alarm ${settings.alarms.length + 1}`;
    const rule = {
      name,
      measure: own[0],
      channel: MEAN,
      hold: 5,
      hysteresis: 0.01,
      priority: "medium",
    };
    settings.alarms.push(rule);
    const made = fields(rule);
    add.before(made);
    made.querySelector("input")?.focus();
  });
  const hint =
    "No scale is the mean over scales. The spike rate is per second. A high alarm stays until it is acknowledged.";
  return group(
    "Alarm rules",
    ...settings.alarms.map(fields),
    add,
    element("p", { className: "hint" }, hint),
  );
}
