import { byId, element, reconcile, select, setText } from "../dom";
import { figure } from "../format";
import { rangeOf } from "../plots/frame";
import { shade, showKey } from "../plots/palette";
import { written } from "../series";
import { MEAN, type QuantityInfo } from "../types";
import { showHead } from "./head";

const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };
const REFRESH_MS = 500;

/** Every channel's value, as a grid and on a head. A click picks a channel, and a second the mean. */
export class ChannelPanel {
  private readonly grid = byId("channel-grid");
  private shown = { at: 0, key: "" };

  constructor() {
    this.grid.onkeydown = (event) => {
      const cells = [...this.grid.children] as HTMLElement[];
      const step = STEPS[event.key];
      if (!step) return;
      event.preventDefault();
      cells[cells.indexOf(event.target as HTMLElement) + step]?.focus();
    };
  }

  show(
    labels: string[],
    values: (number | string)[],
    chosen: string,
    quantity: QuantityInfo,
    apart: string[],
  ): void {
    const pooled = values.map((value, row) => (apart.includes(labels[row] ?? "") ? "" : value));
    const known = pooled.filter((value) => typeof value === "number");
    const key = `${chosen} ${quantity.name} ${labels.length} ${known.length} ${apart}`;
    if (key === this.shown.key && performance.now() - this.shown.at < REFRESH_MS) return;
    this.shown = { at: performance.now(), key };
    const [low, high] = rangeOf(known, quantity);
    setText(byId("channel-note"), quantity.label + (apart.length ? "; dashed: not pooled" : ""));
    const shades = pooled.map((value) =>
      typeof value === "number" ? shade((value - low) / (high - low)) : undefined,
    );
    showKey(byId("channel-key"), low, high);
    const make = (label: string) =>
      element("button", { type: "button", title: label, onclick: () => pick(label) });
    const stop = Math.max(0, labels.indexOf(chosen));
    reconcile(this.grid, labels, make).forEach((cell, row) => {
      const [value, colours] = [values[row], shades[row]];
      setText(
        cell,
        `${labels[row]}\n${typeof value === "number" ? written(value, quantity) : value && value !== "good" ? value : figure(null)}`,
      );
      const isApart = apart.includes(labels[row] ?? "");
      cell.className = isApart ? "apart-channel" : colours ? "" : "none";
      cell.style.background = colours?.fill ?? "";
      cell.style.color = colours?.ink ?? "";
      cell.style.order = isApart ? "1" : colours ? "" : "-1"; // a poor channel must not hide below the fold
      cell.ariaPressed = String(labels[row] === chosen);
      cell.tabIndex = row === stop ? 0 : -1;
    });
    showHead(labels, shades);
  }
}

function pick(label: string): void {
  const menu = select("channel");
  menu.value = menu.value === label ? MEAN : label;
  menu.dispatchEvent(new Event("change", { bubbles: true }));
}
