/** Keys, buttons, the wheel and dragging on the time plots. */

import { byId } from "./dom";
import type { Frame } from "./plots/frame";
import type { Review } from "./review";
import type { View } from "./view";

const KEYS: Record<string, string> = {
  p: "pause",
  n: "note",
  t: "larger",
  "[": "previous-event",
  "]": "next-event",
  ",": "previous-event",
  ".": "next-event",
  ArrowLeft: "earlier",
  ArrowRight: "later",
  "+": "zoom-in",
  "=": "zoom-in",
  "-": "zoom-out",
};
const CLICK_PIXELS = 4; // a pointer that moves further is dragging

export interface Actions {
  review(): Review | undefined;
  note(time: number): void;
  turnTo(time: number): void;
  redraw(): void;
}

export function bindGestures(view: View, actions: Actions): void {
  const move = (change: (review: Review) => void) => {
    const review = actions.review();
    if (review) change(review);
    actions.redraw();
  };
  byId("earlier").onclick = () => move((review) => review.turn(-1));
  byId("later").onclick = () => move((review) => review.turn(1));
  byId("zoom-in").onclick = () => move((review) => review.zoom(1 / 3));
  byId("zoom-out").onclick = () => move((review) => review.zoom(3));
  byId("whole").onclick = () => move((review) => review.show(0, Infinity));
  bindKeys(view, actions.redraw);

  const { frame: traces } = view.paper.plot;
  traces.container.ondblclick = (event) => actions.note(traces.valueAt(event.clientX));
  bindDragging(traces, (shift) => move((review) => review.turn(shift)));
  const bindTrend = (frame: Frame) => {
    const onWheel = (event: WheelEvent) => {
      if (actions.review()) event.preventDefault();
      move((review) => {
        review.zoom(1.003 ** event.deltaY, frame.shareAt(event.clientX));
        review.pan(event.deltaX / 1000);
      });
    };
    frame.container.addEventListener("wheel", onWheel, { passive: false });
    bindDragging(
      frame,
      (shift) => move((review) => review.pan(shift)),
      (time) => actions.review() && actions.turnTo(time),
    );
    frame.container.ondblclick = (event) => actions.note(frame.valueAt(event.clientX));
  };
  view.stack.onPlot = bindTrend;
  bindTrend(view.stack.first.frame);
  bindTrend(view.heat.frame);
}

function bindKeys({ paper }: View, redraw: () => void): void {
  const direct: Record<string, () => void> = {
    ArrowUp: () => paper.stepSensitivity(true),
    ArrowDown: () => paper.stepSensitivity(false),
    PageUp: () => paper.stepRows(-1),
    PageDown: () => paper.stepRows(1),
  };
  document.addEventListener("keydown", (event) => {
    const target = event.target instanceof Element ? event.target : document.body;
    const isTyping =
      target.closest("dialog") || (target.closest("select, #side") && event.key.length > 1);
    const isShortcut =
      event.metaKey || ((event.ctrlKey || event.altKey) && !"[]".includes(event.key));
    if (isTyping || isShortcut || event.defaultPrevented || byId("monitor").hidden) return;
    const id = KEYS[event.key] ?? KEYS[event.key.toLowerCase()];
    const act =
      direct[event.key] ?? (id && byId(id).offsetParent ? () => byId(id).click() : undefined);
    if (!act) return;
    event.preventDefault();
    act();
    redraw();
  });
  document.addEventListener("click", ({ target }) => {
    for (const menu of document.querySelectorAll<HTMLDetailsElement>(".menu[open]"))
      menu.open = target instanceof Node && menu.contains(target);
  });
}

/** `drag` is given shares of the plot's width, and `click` a time. */
function bindDragging(
  frame: Frame,
  drag: (shift: number) => void,
  click?: (time: number) => void,
): void {
  const { container } = frame;
  let held: { x: number; hasMoved: boolean } | undefined;
  container.onpointerdown = (event) => {
    held = { x: event.clientX, hasMoved: false };
    container.setPointerCapture(event.pointerId);
  };
  container.onpointermove = (event) => {
    if (!held || (!held.hasMoved && Math.abs(event.clientX - held.x) < CLICK_PIXELS)) return;
    drag(frame.shareAt(held.x) - frame.shareAt(event.clientX));
    held = { x: event.clientX, hasMoved: true };
  };
  container.onpointerup = (event) => {
    if (held && !held.hasMoved) click?.(frame.valueAt(event.clientX));
    held = undefined;
  };
  container.onpointercancel = () => {
    held = undefined;
  };
}
