import { address, get, type Query } from "./api";
import { serverNow } from "./clock";
import { Connection } from "./connection";
import type { Frame, Rows, Status, StreamEvent, Waveform } from "./types";

export const EVENTS_KEPT = 10_000;
const [LONGEST_BACKLOG, SETTLING_SECONDS] = [60, 4]; // the filters settle out of view
const TRACE_POINTS = 8000; // across the plot: a low and a high for each pixel, and to spare

type Message = Status | Frame | Rows | StreamEvent | Waveform;

/** The websocket of the stream that is shown, and what has come over it. */
export class Monitor {
  status?: Status;
  frame?: Frame;
  events: StreamEvent[] = [];
  rows?: Rows;
  waveforms: Waveform[] = [];
  /** Rises whenever messages may have been missed. */
  interruptions = 0;
  /** False while the server answers no request. That can show before the socket times out. */
  reachable = true;
  onFrame: (frame: Frame) => void = () => {};
  private connection?: Connection<Message>;
  private path = "";
  private traceSeconds = 0;
  private statusAt = 0;

  constructor(
    readonly id: string,
    private readonly onChange: () => void,
  ) {}

  get connected(): boolean {
    return this.connection?.connected ?? false;
  }

  /** Seconds since the newest sample that the page knows of was taken. */
  get age(): number {
    const since = serverNow() - (this.status?.now ?? 0);
    return (this.status?.data_age ?? 0) + Math.max(0, since || 0);
  }

  /** The present on the stream's time axis. It runs on while no samples come. */
  get now(): number {
    if (!this.status) return 0;
    const silent = this.problem && this.status.samples;
    if (!silent) return Math.max(this.status.time, this.frame?.time ?? 0);
    return this.status.time + (this.status.age ?? 0) + (performance.now() - this.statusAt) / 1000;
  }

  /** Why nothing on the page describes the present, if that is so. */
  get problem(): string | undefined {
    const status = this.status;
    if (!this.connected || !this.reachable || !status) return "Disconnected";
    if (status.state !== "live" || status.reason === "Lagging") return status.reason ?? undefined;
    return !status.reason && this.frame && this.isOld(this.frame) ? "Lagging" : undefined;
  }

  /** Why there is no current value, if there is none. */
  get noValue(): string | undefined {
    const reason = this.problem ?? this.status?.reason;
    return reason ?? (!this.frame || this.frame.stale ? "No current value" : undefined);
  }

  /** The server's verdict is no newer than its own message, so each frame is also judged here. */
  private isOld(frame: Frame): boolean {
    return !(serverNow() - frame.wall_time <= (this.status?.frame_lifetime ?? 0));
  }

  /** A new connection takes over only once it works, so that the page does not blink. */
  connect(display: Query, shown: number): void {
    const seconds = 2 ** Math.ceil(Math.log2(shown)); // so that resizing seldom connects anew
    const points = Math.round(Math.min(100_000, TRACE_POINTS / seconds));
    const path = address(`streams/${this.id}/live`, {
      waveform: "display",
      ...display,
      points,
      backlog: Math.min(LONGEST_BACKLOG, seconds + SETTLING_SECONDS),
      paced: true,
    });
    if (path === this.path) return;
    [this.path, this.traceSeconds] = [path, seconds];
    const next: Connection<Message> = new Connection(
      path,
      (message) => this.connection === next && this.receive(message),
      () => {
        if (path !== this.path && this.connection !== next) return next.close();
        if (this.connection !== next) this.connection?.close();
        this.connection = next;
        if (next.connected) this.catchUp();
        this.onChange();
      },
    );
    if (!this.connected) {
      this.connection?.close();
      this.connection = next;
    }
  }

  close(): void {
    this.path = "";
    this.connection?.close();
  }

  private receive(message: Message): void {
    if (message.type === "waveform") {
      if (message.channels !== this.waveforms.at(-1)?.channels) this.waveforms = [];
      // A new connection begins with a backlog, part of which the old one has brought.
      while ((this.waveforms.at(-1)?.time ?? -1) >= message.time) this.waveforms.pop();
      this.waveforms.push(message);
      const oldest = message.time - this.traceSeconds - 4;
      while ((this.waveforms[1]?.time ?? oldest) < oldest) this.waveforms.shift();
      return;
    }
    if (message.type === "rows" && JSON.stringify(message) !== JSON.stringify(this.rows))
      [this.rows, this.waveforms] = [message, []];
    if (message.type === "status") this.receiveStatus(message);
    if (message.type === "event") this.addEvents([message]);
    if (message.type === "entropy") {
      this.frame = message;
      this.onFrame(message);
    }
    this.onChange();
  }

  private receiveStatus(status: Status): void {
    const before = this.status;
    if (before && before.run !== status.run)
      [this.events, this.waveforms, this.frame] = [[], [], undefined];
    if (before?.thinned && !status.thinned) this.catchUp();
    if (before && String(before.channels) !== String(status.channels)) this.frame = undefined;
    [this.status, this.statusAt] = [status, performance.now()];
  }

  private catchUp(): void {
    this.interruptions += 1;
    // After a failure the socket fails too, and this runs again when it is back.
    get<StreamEvent[]>(`streams/${this.id}/events`).then(
      (events) => this.addEvents(events),
      () => {},
    );
  }

  private addEvents(events: StreamEvent[]): void {
    const lastId = this.events.at(-1)?.id ?? 0;
    this.events.push(...events);
    if (events.some((event) => event.id <= lastId)) {
      const byId = new Map(this.events.map((event) => [event.id, event]));
      this.events = [...byId.values()].sort((one, other) => one.id - other.id);
    }
    this.events.splice(0, this.events.length - EVENTS_KEPT);
  }
}
