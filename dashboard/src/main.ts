import "./style.css";
import { get, type Stream } from "./api";
import { byId, setText } from "./dom";
import { Monitor } from "./monitor";
import { showStreams } from "./panels/streams";
import { View } from "./view";

const POLL_MS = 700;

const view = new View();
const waveform = byId<HTMLSelectElement>("waveform");
let streams: Stream[] = [];
let reachable = true;
let monitor: Monitor | undefined;
let changed = true;

function redraw(): void {
  changed = true;
}

function pick(id: string): void {
  if (id === monitor?.id) return;
  monitor?.close();
  monitor = new Monitor(id, redraw);
  monitor.connect(waveform.value);
  history.replaceState(null, "", `#${id}`);
  redraw();
}

async function poll(): Promise<void> {
  const listed = await get<Stream[]>("streams").catch(() => undefined);
  reachable = listed !== undefined;
  streams = listed ?? [];
  if (!monitor) {
    const signals = streams.filter((stream) => stream.kind === "signal");
    const first =
      signals.find((stream) => `#${stream.id}` === location.hash) ??
      signals.find((stream) => stream.monitored);
    if (first) pick(first.id);
  }
  redraw();
  setTimeout(poll, POLL_MS);
}

function connectionState(): string {
  if (!reachable) return "Disconnected";
  if (!monitor) return "Connected";
  if (monitor.connected) return monitor.problem ?? "Live";
  if (!streams.some((stream) => stream.id === monitor?.id)) return "Stream lost";
  return monitor.status ? "Disconnected" : "Connecting";
}

function update(): void {
  showStreams(byId("streams"), streams, monitor?.id, pick);
  const state = connectionState();
  setText(byId("connection"), state);
  byId("connection").className = `badge ${["Live", "Connected"].includes(state) ? "good" : "bad"}`;
  byId("welcome").hidden = monitor !== undefined;
  byId("monitor").hidden = monitor === undefined;
  setText(byId("welcome-title"), streams.length ? "Pick a stream" : "Looking for LSL streams");
  if (monitor) view.update(monitor);
}

let lastFrame = 0;

function animate(now: number): void {
  requestAnimationFrame(animate);
  if (changed) update();
  changed = false;
  if (monitor) view.scroll(monitor, (now - lastFrame) / 1000);
  lastFrame = now;
}

waveform.addEventListener("change", () => monitor?.connect(waveform.value));
document.addEventListener("change", redraw);
void poll();
requestAnimationFrame(animate);
