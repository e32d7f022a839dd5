/** Building the page. Text only ever goes in as text nodes, never as markup. */

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found as Kind;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function setText(target: HTMLElement, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

const lastKeys = new WeakMap<HTMLElement, string>();

/** Replaces the children only when `key` has changed, so that focus and open menus survive. */
export function rebuild(target: HTMLElement, key: unknown, build: () => (Node | string)[]): void {
  const text = JSON.stringify(key);
  if (lastKeys.get(target) === text) return;
  lastKeys.set(target, text);
  target.replaceChildren(...build());
}

/** Offers pairs of value and text, and keeps the choice where it is still on offer. */
export function setOptions(select: HTMLSelectElement, options: [string, string][]): void {
  const chosen = select.value;
  rebuild(select, options, () =>
    options.map(([value, text]) => element("option", { value, selected: value === chosen }, text)),
  );
}
