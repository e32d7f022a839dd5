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

export function svg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

export function select(id: string): HTMLSelectElement {
  return byId<HTMLSelectElement>(id);
}

export function row(...cells: (Node | string)[]): HTMLElement {
  const asCell = (cell: Node | string) =>
    cell instanceof HTMLTableCellElement ? cell : element("td", {}, cell);
  return element("tr", {}, ...cells.map(asCell));
}

/** Keeps one child per key, in this order. Children that stay are not remade, so keep the focus. */
export function reconcile<Child extends HTMLElement>(
  parent: HTMLElement,
  keys: string[],
  make: (key: string) => Child,
): Child[] {
  const old = new Map(
    [...parent.children].map((child) => [(child as Child).dataset.key, child as Child]),
  );
  const wanted = new Set<string | undefined>(keys);
  const focused = document.activeElement;
  for (const [key, child] of old) if (!wanted.has(key)) child.remove();
  const children = keys.map((key, index) => {
    const child = old.get(key) ?? make(key);
    if (!old.has(key)) child.dataset.key = key;
    if (parent.children[index] !== child)
      parent.insertBefore(child, parent.children[index] ?? null);
    return child;
  });
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus();
  return children;
}

/** Runs `work` once, soon, however often the result is called. It works in a hidden tab too. */
export function coalesced(work: () => void, ms: number): () => void {
  let [last, timer] = [0, 0];
  const run = () => {
    clearTimeout(timer);
    [last, timer] = [performance.now(), 0];
    work();
  };
  return () => {
    const wait = last + ms - performance.now();
    if (wait < -1000) run();
    else timer ||= window.setTimeout(run, Math.max(0, wait));
  };
}
