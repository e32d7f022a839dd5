/** Keys, buttons, the wheel and dragging on the time plots. */

import { byId } from "./dom";
import type { Review } from "./review";
import type { View } from "./view";

const KEYS: Record<string, string> = {
  p: "pause",
  n: "note",
  ArrowLeft: "earlier",
  ArrowRight: "later",
  "+": "zoom-in",
  "=": "zoom-in",
  "-": "zoom-out",
};

export function bindGestures(
  view: View,
  current: () => Review | undefined,
  note: (time: number) => void,
  redraw: () => void,
): void {
  const move = (change: (review: Review) => void) => {
    const review = current();
    if (review) change(review);
    redraw();
  };
  byId("earlier").onclick = () => move((review) => review.pan(-0.5));
  byId("later").onclick = () => move((review) => review.pan(0.5));
  byId("zoom-in").onclick = () => move((review) => review.zoom(1 / 3));
  byId("zoom-out").onclick = () => move((review) => review.zoom(3));
  byId("whole").onclick = () =>
    move((review) => review.show(review.recording.start, review.recording.end));

  document.addEventListener("keydown", (event) => {
    const busy = event.target instanceof Element && event.target.closest("input, select, dialog");
    const id = KEYS[event.key] ?? KEYS[event.key.toLowerCase()];
    if (!id || busy || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey)
      return;
    if (!byId(id).offsetParent) return;
    event.preventDefault();
    byId(id).click();
  });

  for (const { frame } of [view.traces, view.trend, view.heat]) {
    const { container } = frame;
    let dragged: number | undefined;
    container.ondblclick = (event) => note(frame.valueAt(event.clientX));
    container.addEventListener(
      "wheel",
      (event) => {
        if (current()) event.preventDefault();
        move((review) => {
          review.zoom(1.003 ** event.deltaY, frame.shareAt(event.clientX));
          review.pan(event.deltaX / 1000);
        });
      },
      { passive: false },
    );
    container.onpointerdown = (event) => {
      dragged = frame.shareAt(event.clientX);
      container.setPointerCapture(event.pointerId);
    };
    container.onpointermove = (event) => {
      if (dragged === undefined) return;
      const shift = dragged - frame.shareAt(event.clientX);
      dragged -= shift;
      move((review) => review.pan(shift));
    };
    container.onpointerup = container.onpointercancel = () => {
      dragged = undefined;
    };
  }
}
