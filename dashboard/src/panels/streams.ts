import type { Stream } from "../api";
import { element, rebuild } from "../dom";
import { short } from "../format";

export function showStreams(
  list: HTMLElement,
  streams: Stream[],
  shown: string | undefined,
  pick: (id: string) => void,
): void {
  const key = [shown, streams.map((stream) => [stream.id, stream.state])];
  rebuild(list, key, () =>
    streams.map((stream) => {
      const isSignal = stream.kind === "signal";
      const size = `${stream.channels.length} ch, ${short(stream.rate)} Hz`;
      return element(
        "button",
        {
          type: "button",
          disabled: !isSignal,
          title: `On ${stream.host}`,
          ariaPressed: String(stream.id === shown),
          onclick: () => pick(stream.id),
        },
        element("strong", {}, stream.name),
        element("small", {}, `${isSignal ? size : "markers"} · ${stream.state}`),
      );
    }),
  );
}
