/** The panels that exist only live: patterns and coupling. */

import { byId, select, setOptions, setText } from "../dom";
import type { Live } from "../live";
import { drawDots, scaleAxis, scaleSpan } from "../plots/curve";
import { axis, Frame, fillBand, strokeLine, valueRange } from "../plots/frame";
import { colour } from "../preferences";
import type { Choice, Subject } from "../scene";
import { numbers } from "../series";
import type { Frame as EntropyFrame, Range } from "../types";

export class Extras {
  private rate = 1;
  private patternCount = 0;
  private readonly patterns = new Frame(
    byId("patterns"),
    axis("Pattern", {
      size: 22,
      splits: () => [0, this.patternCount - 1],
      values: () => ["rising", "falling"],
    }),
    axis("Share"),
  );
  private readonly coupling = new Frame(
    byId("coupling"),
    scaleAxis(() => this.rate),
    axis("Nats"),
  );

  show(live: Live | undefined, subject: Subject, choice: Choice): void {
    const extras = (live && subject.analysis?.extras) || [];
    const frame = live?.monitor.noValue ? undefined : live?.monitor.frame;
    this.rate = subject.rate;
    byId("coupling-card").hidden = !extras.includes("coupling");
    byId("fatigue-reset").hidden = !extras.includes("fatigue");
    byId("patterns-card").hidden = !live;
    if (live) this.showPatterns(live, subject, choice);
    if (extras.includes("coupling")) this.showCoupling(frame);
  }

  private showPatterns(live: Live, subject: Subject, choice: Choice): void {
    const scales = subject.analysis?.measures[choice.measure]?.scales ?? [];
    const place = Math.max(0, scales.indexOf(choice.scale));
    const shares = live.histogram?.[place] ?? [];
    this.patternCount = shares.length || 24;
    setText(
      byId("patterns-key"),
      `How often each order of samples occurs at scale ${scales[place] ?? 1}. Even bars (dashed) are the highest entropy.`,
    );
    const span: Range = [-1.5, this.patternCount + 0.5];
    this.patterns.show(span, [0, valueRange([0.05, ...shares])[1]], (area) => {
      area.context.fillStyle = colour("accent");
      shares.forEach((share, x) => {
        area.context.fillRect(
          area.x(x - 0.4),
          area.y(share),
          area.x(0.8) - area.x(0),
          area.y(0) - area.y(share),
        );
      });
      strokeLine(
        area,
        span.map((x): Range => [x, 1 / shares.length]),
        colour("muted"),
        1,
        true,
      );
    });
  }

  private showCoupling(frame: EntropyFrame | undefined): void {
    const { scales = [1], pairs = [], time = 0 } = frame?.coupling ?? {};
    if (pairs.length)
      setOptions(
        select("pair"),
        pairs.map((pair, index) => [String(index), pair.channels.join(", ")]),
      );
    const pair = pairs[Number(select("pair").value)];
    const [values = [], low = [], high = []] = [
      pair?.value,
      pair?.surrogate_low,
      pair?.surrogate_high,
    ].map(numbers);
    const age = `As of ${Math.round((frame?.time ?? 0) - time)} s ago.`;
    const key = `Mutual mode entropy: low when the two share their shapes. Band: surrogates. Filled: p ≤ 0.05. ${age}`;
    setText(byId("coupling-key"), values.some(Number.isFinite) ? key : "No usable window yet.");
    const points = values.map((value, i): Range => [scales[i] ?? 0, value]);
    this.coupling.show(
      scaleSpan(scales),
      valueRange([...values, ...low, ...high].flatMap((value) => [value - 0.05, value + 0.05])),
      (area) => {
        fillBand(
          area,
          points.map(([x], i) => [x, low[i] ?? Number.NaN, high[i] ?? Number.NaN]),
          colour("gap"),
        );
        strokeLine(area, points, colour("accent"));
        drawDots(area, points, (i) => (pair?.p[i] ?? 1) <= 0.05);
      },
    );
  }
}
