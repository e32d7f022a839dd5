import { type Frame, get, type Message, type Status, type StreamEvent, type Waveform } from "./api";
import { Connection } from "./connection";
import { History } from "./history";

export const TRACE_SECONDS = 12;
const EVENTS_KEPT = 3000;
const LATE_SECONDS = 2;

/** What the page knows of the stream that it shows. */
export class Monitor {
  status?: Status;
  frame?: Frame;
  history = new History();
  events: StreamEvent[] = [];
  waveforms: Waveform[] = [];
  private connection?: Connection;
  private statusAt = 0;
  private frameAt = 0;
  private leastDelay = Number.POSITIVE_INFINITY;
  private late = false;

  constructor(
    readonly id: string,
    private readonly onChange: () => void,
  ) {}

  get connected(): boolean {
    return this.connection?.connected ?? false;
  }

  /** The present on the stream's time axis. It runs on while no samples come. */
  get now(): number {
    if (!this.status) return 0;
    const silence = (this.status.age ?? 0) + (performance.now() - this.statusAt) / 1000;
    return this.status.time + (this.problem && this.status.samples ? silence : 0);
  }

  /** Why nothing on the page describes the present, if that is so. */
  get problem(): string | undefined {
    const status = this.status;
    if (!this.connected || !status) return "Disconnected";
    if (status.fault) return "Fault";
    if (!status.monitored) return "Not monitored";
    if (status.state === "lost") return "Stream lost";
    if (status.state === "stalled") return "Stream stalled";
    if (status.state === "available") return "Waiting for samples";
    if (status.lag > LATE_SECONDS || this.late) return "Lagging";
    return undefined;
  }

  /** Why there is no current entropy value, if there is none. */
  get noValue(): string | undefined {
    if (this.problem || !this.status) return this.problem;
    const { window_filled: filled, analysis } = this.status;
    if (filled < 1) return `Filling the window: ${Math.floor(filled * 100)}%`;
    const age = (performance.now() - this.frameAt) / 1000 - (analysis?.hop ?? 0);
    return !this.frame || this.frame.stale || age > LATE_SECONDS ? "No current value" : undefined;
  }

  connect(waveform: string): void {
    this.close();
    this.waveforms = [];
    this.connection = new Connection(
      `streams/${this.id}/live?waveform=${waveform}&points=1000`,
      (message) => this.receive(message),
      () => {
        this.leastDelay = Number.POSITIVE_INFINITY;
        if (this.connected) void this.fetchEvents();
        this.onChange();
      },
    );
  }

  close(): void {
    this.connection?.close();
  }

  private receive(message: Message): void {
    if (message.type === "status") this.receiveStatus(message);
    if (message.type === "event") this.addEvents([message]);
    if (message.type === "entropy") {
      [this.frame, this.frameAt] = [message, performance.now()];
      this.history.add(message);
    }
    if (message.type === "waveform") {
      this.waveforms.push(message);
      const oldest = message.time - TRACE_SECONDS - 4;
      while ((this.waveforms[0]?.time ?? oldest) < oldest) this.waveforms.shift();
    } else {
      this.onChange();
    }
  }

  private receiveStatus(status: Status): void {
    const before = this.status;
    if (before && before.run !== status.run) {
      [this.history, this.events, this.waveforms] = [new History(), [], []];
      this.frame = undefined;
    } else if (before && status.dropped > before.dropped) {
      void this.fetchEvents();
    }
    [this.status, this.statusAt] = [status, performance.now()];
    // A message that took much longer than the quickest has waited in a queue on its way here.
    const delay = Date.now() / 1000 - status.now;
    this.leastDelay = Math.min(this.leastDelay + 0.01, delay);
    this.late = delay - this.leastDelay > LATE_SECONDS;
  }

  private async fetchEvents(): Promise<void> {
    // After a failure the socket fails too, and this runs again when it is back.
    this.addEvents(await get<StreamEvent[]>(`streams/${this.id}/events`).catch(() => []));
    this.onChange();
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
