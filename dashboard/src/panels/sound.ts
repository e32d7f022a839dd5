import type { Alarm, Priority } from "../types";

/** The starts of a burst's beeps, its pitch in Hz, and the seconds between bursts. */
const BURSTS: Record<Priority, [number[], number, number]> = {
  high: [[0, 0.2, 0.4, 0.8, 1], 880, 4],
  medium: [[0, 0.35, 0.7], 660, 12],
  low: [[0], 520, 40],
};

/** Browsers allow sound only after a click or a key. */
export class Sound {
  private readonly context = new AudioContext();
  private last = { id: "", time: Number.NEGATIVE_INFINITY };

  constructor() {
    for (const gesture of ["click", "keydown"]) {
      document.addEventListener(gesture, () => this.blocked && void this.context.resume());
    }
  }

  get blocked(): boolean {
    return this.context.state !== "running";
  }

  /** Call it often, with the alarm that should be heard. */
  play(alarm: Alarm | undefined): void {
    if (!alarm || this.blocked) return;
    const [starts, pitch, period] = BURSTS[alarm.priority];
    const now = this.context.currentTime;
    if (now - this.last.time < (alarm.id === this.last.id ? period : 1.5)) return;
    this.last = { id: alarm.id, time: now };
    for (const start of starts.map((offset) => now + offset)) {
      const tone = new OscillatorNode(this.context, { type: "triangle", frequency: pitch });
      const volume = new GainNode(this.context, { gain: 0 });
      volume.gain.setTargetAtTime(0.4, start, 0.008).setTargetAtTime(0, start + 0.12, 0.012);
      tone.connect(volume).connect(this.context.destination);
      tone.start(start);
      tone.stop(start + 0.19);
    }
  }
}
