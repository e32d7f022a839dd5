/** Keeping the page running. A browser freezes a hidden tab, and with it every alarm's sound. */

import { get } from "./api";

const RENEWAL_MS = 3_600_000;

export function stayAwake(): void {
  // Browsers spare a tab that holds a Web Lock. Both locks exist only on localhost or over HTTPS.
  void navigator.locks?.request(`ordwatch-${Math.random()}`, () => new Promise(() => {}));
  const keepScreenOn = () => {
    if (!document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
  };
  document.addEventListener("visibilitychange", keepScreenOn); // hiding the tab releases it
  keepScreenOn();
  setInterval(() => get("session").catch(() => {}), RENEWAL_MS);
}
