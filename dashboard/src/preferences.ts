/** What this browser remembers: the theme, and how the plots are set. */

import { byId, select, setText } from "./dom";

const SELECTS = ["trend-base", "clock"];
const colours = new Map<string, string>();

export function colour(name: string): string {
  if (!colours.has(name)) {
    colours.set(
      name,
      getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim(),
    );
  }
  return colours.get(name) ?? "";
}

export function recall(key: string): string | null {
  try {
    return localStorage.getItem(`ordwatch.${key}`);
  } catch {
    return null; // storage is turned off
  }
}

export function remember(key: string, value: string): void {
  try {
    localStorage.setItem(`ordwatch.${key}`, value);
  } catch {}
}

function setTheme(theme: string): void {
  document.documentElement.dataset.theme = theme;
  colours.clear();
  setText(byId("theme"), theme === "dark" ? "Light theme" : "Dark theme");
  document.dispatchEvent(new Event("change"));
}

export function restorePreferences(): void {
  setTheme(
    recall("theme") ?? (matchMedia("(prefers-color-scheme: light)").matches ? "light" : "dark"),
  );
  byId("theme").onclick = () => {
    const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    remember("theme", theme);
    setTheme(theme);
  };
  for (const menu of SELECTS.map(select)) {
    const kept = recall(menu.id);
    if (kept && [...menu.options].some((option) => option.value === kept)) menu.value = kept;
    menu.addEventListener("change", () => remember(menu.id, menu.value));
  }
}
