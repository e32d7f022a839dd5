import { address, complain, get, Loader, send } from "./api";
import { Connection } from "./connection";
import { byId, coalesced, rebuild, row, select, setOptions, setText } from "./dom";
import { dateAndTime, duration, timeOfDay } from "./format";
import { AlarmBar, byUrgency, showConnection } from "./panels/alarms";
import { eventCell } from "./panels/events";
import { blanked, headlineOf, showTiles } from "./panels/tiles";
import { HeatPlot } from "./plots/heat";
import { TrendPlot } from "./plots/trend";
import { columnsOf } from "./scene";
import { about } from "./series";
import {
  type AlarmStep,
  type Bed,
  type BedEvent,
  type Range,
  type Trend,
  type WardStatus,
  WHOLE_RECORDING,
} from "./types";

const STALE_MS = 5500;

/** Every bed as a tile, the most urgent first. */
export class Ward {
  private readonly redraw = coalesced(() => this.update(), 60);
  private readonly beds = new Map<string, { bed: Bed; heard: number }>();
  private readonly bedOfAlarm = new Map<string, string>();
  private readonly alarms: AlarmBar;
  private readonly dialog = byId<HTMLDialogElement>("bed-dialog");
  private readonly trendPlot = new TrendPlot(byId("bed-trend"));
  private readonly heatPlot = new HeatPlot(byId("bed-heat"), byId("bed-key"));
  private readonly trend = new Loader<Trend[]>(this.redraw);
  private readonly journal = new Loader<[BedEvent[], AlarmStep[]]>(this.redraw);
  private readonly probe = new Loader(() => {});
  private connection?: Connection<Bed | WardStatus>;
  private status?: WardStatus;
  private opened = "";

  constructor(mayOperate: boolean) {
    this.alarms = new AlarmBar(mayOperate, ({ id }) => {
      const bed = this.bedOfAlarm.get(id);
      return `${bed ? `beds/${bed}/` : ""}alarms/${id}/acknowledge`;
    });
  }

  start(): void {
    byId("wall").hidden = false;
    byId("forget").onclick = () =>
      send("DELETE", `beds/${this.opened}`).then(
        () => this.dialog.close(),
        complain("Not removed"),
      );
    document.addEventListener("change", this.redraw);
    this.connect();
  }

  private connect(): void {
    this.connection?.close();
    this.beds.clear();
    this.connection = new Connection(
      address("beds/live", { paced: true }),
      (message) => this.receive(message),
      this.redraw,
    );
  }

  private receive(message: Bed | WardStatus): void {
    if (message.type === "bed") {
      this.beds.set(message.id, {
        bed: message,
        heard: performance.now() - 1000 * (message.age ?? Infinity),
      });
    } else {
      this.status = message;
      if (message.beds < this.beds.size) this.connect(); // one has been removed
    }
    this.redraw();
  }

  private update(): void {
    const connected = this.connection?.connected ?? false;
    const problem = !connected ? "Disconnected" : this.connection?.late ? "Lagging" : undefined;
    showConnection(problem ?? "Live", !problem);
    // Only a request can learn that the login has ended.
    if (!connected) this.probe.want(0, 0, 5000, () => get("alarms"));
    this.bedOfAlarm.clear();
    const tiles = [...this.beds.values()].map(({ bed, heard }) => {
      const silence = performance.now() - heard;
      const silent = Number.isFinite(silence)
        ? `Bed silent for ${duration(Math.round(silence / 1000))}`
        : "Bed silent";
      const reason = problem ?? (bed.state === "stale" || silence > STALE_MS ? silent : undefined);
      for (const alarm of bed.alarms) this.bedOfAlarm.set(alarm.id, bed.id);
      return {
        ...bed,
        note: reason ?? "No stream is being monitored",
        streams: reason ? bed.streams.map((each) => blanked(each, reason)) : bed.streams,
        alarms: bed.alarms.map((alarm) => ({ ...alarm, source_name: bed.name })),
      };
    });
    tiles.sort(
      (a, b) =>
        byUrgency(a.alarms[0], b.alarms[0]) ||
        a.name.localeCompare(b.name, undefined, { numeric: true }),
    );
    showTiles(
      tiles,
      "No bed has reported yet. Start one with: ordwatch serve --nats URL --bed NAME",
      (id) => {
        this.opened = id;
        this.dialog.showModal();
        this.redraw();
      },
    );
    const alarms = [...(this.status?.alarms ?? []), ...tiles.flatMap((tile) => tile.alarms)];
    this.alarms.show(alarms.sort(byUrgency), this.status?.paused_for ?? 0, connected);
    const bed = this.beds.get(this.opened)?.bed;
    if (this.dialog.open && bed) this.showBed(bed);
  }

  private showBed(bed: Bed): void {
    setText(byId("bed-title"), bed.name);
    byId("forget").hidden = bed.state === "live";
    setOptions(
      select("bed-stream"),
      bed.streams.map((each) => [each.id, each.name]),
    );
    const glance = bed.streams.find((each) => each.id === select("bed-stream").value);
    const headline = glance && headlineOf(glance);
    const query = { stream: glance?.id, seconds: select("bed-span").value };
    const answers = bed.state === "live" && glance?.age != null;
    const names = [headline?.about.name, headline?.mapped];
    const load = (measure?: string) => get<Trend>(`beds/${bed.id}/trends`, { ...query, measure });
    const [trend, map] =
      (answers &&
        this.trend.want([bed.id, query, names], 0, 2000, () => Promise.all(names.map(load)))) ||
      [];
    const sparse = (headline?.trend ?? []).map((value, index) => {
      const values = [value ?? Number.NaN];
      return { start: 5 * index, end: 5 * index + 5, mean: values, low: values, high: values };
    });
    const columns = trend ? columnsOf(trend, []) : sparse;
    const end = columns.at(-1)?.end ?? 1;
    timeOfDay.anchors = [{ time: end, unix: Date.now() / 1000 - (trend ? (glance?.age ?? 0) : 0) }];
    const quantity = headline?.about ?? about(undefined, "");
    const source = trend ? "from the bed's own store" : "the last trend that the bed sent";
    setText(byId("bed-note"), `${quantity.label}, ${quantity.pooling}: ${source}`);
    const span: Range = [columns[0]?.start ?? 0, end];
    this.trendPlot.show({ span, columns, place: 0, quantity, limits: [], margins: [], events: [] });
    byId("bed-heat").hidden = byId("bed-key").hidden = !map;
    const heights = map?.scales.filter(Boolean) ?? [];
    const mapped = map ? columnsOf(map, heights) : [];
    this.heatPlot.show({ span, columns: mapped, heights, axis: "Scale (samples)", events: [] });

    const ask = <Result>(path: string) => get<Result>(`beds/${bed.id}/${path}`, { limit: 200 });
    const [events = [], steps = []] =
      this.journal.want(bed.id, 0, 1000, () =>
        Promise.all([ask<BedEvent[]>("events"), ask<AlarmStep[]>("alarms/log")]),
      ) ?? [];
    rebuild(byId("bed-events"), [bed.id, events.at(-1), steps.at(-1)], () => {
      const listed = events.filter((event) => !["alarm", "segment"].includes(event.trial_type));
      const rows = [
        ...listed.map((event) => ({
          time: event.wall_time,
          what: eventCell(event),
          where: event.channel === WHOLE_RECORDING ? "all" : event.channel,
        })),
        ...steps.map(({ time, step, alarm }) => ({
          time,
          what: alarm ? `${alarm.priority} alarm ${step}: ${alarm.message}` : `sound ${step}`,
          where: "",
        })),
      ];
      return rows
        .sort((a, b) => b.time - a.time)
        .map(({ time, what, where }) => row(dateAndTime(time), what, where));
    });
  }
}
