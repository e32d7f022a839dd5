import { complain, send } from "../api";
import { byId, element, rebuild, reconcile, row, setText } from "../dom";
import { clock, dateAndTime } from "../format";
import type { Alarm, AlarmStep, Priority } from "../types";
import { Sound } from "./sound";

const PAUSE_SECONDS = 120;
const MOST_LISTED = 30;
export const MARKS: Record<Priority, string> = {
  high: "!!! High",
  medium: "!! Medium",
  low: "! Low",
};

function rank(alarm: Alarm | undefined): number {
  return alarm ? Object.keys(MARKS).indexOf(alarm.priority) + (alarm.acknowledged_at ? 3 : 0) : 6;
}

export function byUrgency(one: Alarm | undefined, other: Alarm | undefined): number {
  return rank(one) - rank(other);
}

export function flagClass(alarm: Alarm): string {
  return `flag ${alarm.priority}${alarm.acknowledged_at ? " acknowledged" : ""}`;
}

export function showConnection(state: string, good: boolean): void {
  setText(byId("connection"), state);
  byId("connection").className = `badge ${good ? "good" : "bad"}`;
}

/** The alarms, which are the server's, and one that only the page can raise: that it hears none. */
export class AlarmBar {
  private readonly sound = new Sound();
  private pausedFor = 0;
  private cutOff?: Alarm;

  constructor(
    private readonly mayOperate: boolean,
    private readonly pathOf: (alarm: Alarm) => string,
  ) {
    byId("alarms").hidden = false;
    byId("sound-pause").onclick = () =>
      send("PUT", "alarms/pause", { seconds: this.pausedFor ? 0 : PAUSE_SECONDS }).catch(
        complain("Not paused"),
      );
  }

  show(known: Alarm[], pausedFor: number, reachable: boolean): void {
    const message = "Disconnected: no alarm can reach this screen";
    const own = {
      id: "page",
      key: "page",
      channels: [],
      source: null,
      source_name: "This page",
      message,
      raised_at: Date.now() / 1000,
    };
    this.cutOff = reachable
      ? undefined
      : (this.cutOff ?? {
          ...own,
          kind: "technical",
          priority: "medium",
          active: true,
          acknowledged_at: null,
        });
    const alarms = this.cutOff ? [this.cutOff, ...known] : known;
    for (const kind of ["signal", "technical"]) {
      const listed = alarms.filter((alarm) => alarm.kind === kind);
      const shown = listed.slice(0, MOST_LISTED);
      const rest = listed.length > shown.length ? [`${listed.length - shown.length} more`] : [];
      const keys = [
        ...shown.map((alarm) => alarm.id),
        ...(listed.length ? rest : [reachable ? "None" : "Unknown"]),
      ];
      reconcile(byId(`${kind}-alarms`), keys, (key) => element("li", {}, key)).forEach(
        (item, index) => {
          if (shown[index]) this.fill(item, shown[index]);
        },
      );
    }
    this.pausedFor = reachable ? pausedFor : 0;
    setText(
      byId("sound-pause"),
      this.pausedFor ? `Sound paused for ${clock(pausedFor)}: resume` : "Pause sound for 2 min",
    );
    byId("sound-pause").classList.toggle("warning", this.pausedFor > 0);
    byId("sound-blocked").hidden = !this.sound.blocked;
    const loudest = (this.cutOff ? [this.cutOff] : alarms).find((alarm) => !alarm.acknowledged_at);
    this.sound.play(this.pausedFor ? undefined : loudest);
    document.title = loudest ? `${MARKS[loudest.priority]}: OrdWatch` : "OrdWatch";
  }

  private fill(item: HTMLElement, alarm: Alarm): void {
    item.className = flagClass(alarm);
    rebuild(item, alarm.acknowledged_at, () => {
      const disabled = !this.mayOperate && alarm !== this.cutOff;
      const button = element(
        "button",
        { type: "button", disabled, onclick: () => this.acknowledge(alarm) },
        "Acknowledge",
      );
      return [
        element("strong", {}, MARKS[alarm.priority]),
        element("span"),
        alarm.acknowledged_at ? "" : button,
      ];
    });
    const state = alarm.acknowledged_at ? ", acknowledged" : alarm.active ? "" : ", ended";
    const text = `${alarm.source_name}: ${alarm.message} (${dateAndTime(alarm.raised_at).slice(11)}${state})`;
    setText(item.querySelector("span") ?? item, text);
  }

  private acknowledge(alarm: Alarm): void {
    if (alarm === this.cutOff) alarm.acknowledged_at = Date.now() / 1000;
    else send("POST", this.pathOf(alarm)).catch(complain("Not acknowledged"));
  }
}

export function showAlarmLog(steps: AlarmStep[], open: (step: AlarmStep) => void): void {
  rebuild(byId("log-rows"), [steps.length, steps.at(-1)], () => {
    const rows = steps.toReversed().map((logged) => {
      const { time, step, alarm, note } = logged;
      const what = `${alarm ? "" : "sound "}${step}${note ? ` (${note})` : ""}`;
      const source = alarm?.source;
      const onclick = () => source && open(logged);
      const made = row(
        source
          ? element("button", { type: "button", title: "Show the signal" }, dateAndTime(time))
          : dateAndTime(time),
        what,
        alarm ? `${MARKS[alarm.priority]}, ${alarm.kind}` : "",
        alarm?.source_name ?? "",
        alarm?.message ?? "",
      );
      return Object.assign(made, { onclick });
    });
    return rows.length ? rows : [row(element("td", { colSpan: 5 }, "There has been no alarm."))];
  });
}
