import { byId, element, reconcile, setText } from "../dom";
import { short } from "../format";
import { written } from "../series";
import type { Glance, Stream } from "../types";

export function showStreams(
  streams: Stream[],
  glances: Glance[],
  reachable: boolean,
  shown: string | undefined,
  pick: (id: string) => void,
): void {
  const make = (id: string) =>
    element(
      "button",
      { type: "button", onclick: () => pick(id) },
      element("strong"),
      element("small"),
    );
  reconcile(
    byId("streams"),
    streams.map((stream) => stream.id),
    make,
  ).forEach((button, index) => {
    const stream = streams[index] as Stream;
    const glance = glances.find((each) => each.id === stream.id)?.headline;
    const size =
      stream.kind === "signal"
        ? `${stream.channels.length} ch, ${short(stream.rate)} Hz`
        : "markers";
    const [name, facts] = button.children as unknown as [HTMLElement, HTMLElement];
    button.disabled = stream.kind !== "signal";
    button.title = `${stream.name}, on ${stream.host}`;
    button.ariaPressed = String(stream.id === shown);
    setText(name, stream.name);
    setText(
      facts,
      [
        size,
        reachable ? stream.state : "unknown",
        ...(glance ? [written(glance.value, glance.about)] : []),
      ].join(" · "),
    );
  });
}
