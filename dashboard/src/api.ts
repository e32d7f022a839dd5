/** Asking the server. */

import { byId, setText } from "./dom";

type Value = string | number | boolean;
export type Query = Record<string, Value | Value[] | undefined>;

const PATIENCE_MS = 30_000;

export function address(path: string, query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([key, values]) =>
    [values ?? []].flat().map((value) => [key, String(value)]),
  );
  return `/api/v1/${path}${pairs.length ? `?${new URLSearchParams(pairs)}` : ""}`;
}

async function answer<Result>(url: string, options: RequestInit, ms: number): Promise<Result> {
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(ms) });
  if (response.status === 401 && !url.endsWith("/session")) location.reload();
  const content = response.status === 204 ? undefined : await response.json();
  if (!response.ok) throw new Error(content.detail?.[0]?.msg ?? content.detail);
  return content;
}

export function get<Result>(path: string, query: Query = {}, ms = PATIENCE_MS): Promise<Result> {
  return answer(address(path, query), {}, ms);
}

export function send<Result>(
  method: string,
  path: string,
  body?: unknown,
  query: Query = {},
): Promise<Result> {
  const headers = { "Content-Type": "application/json" };
  return answer(address(path, query), { method, headers, body: JSON.stringify(body) }, PATIENCE_MS);
}

let problemTimer = 0;

/** Tells the user that something they asked for did not happen. */
export function complain(what: string): (error: Error) => void {
  return (error) => {
    setText(byId("problem"), `${what}: ${error.message}`);
    clearTimeout(problemTimer);
    problemTimer = window.setTimeout(() => setText(byId("problem"), ""), 15_000);
  };
}

/** Keeps one answer up to date: one request at a time, and always for the latest question. */
export class Loader<Result> {
  value?: Result;
  failed = false;
  problem = "";
  private subject = "";
  private asked = "";
  private askedAt = 0;
  private busy = false;

  constructor(private readonly onChange: () => void) {}

  /**
   * Asks again when `detail` changes, or after `maxAge` ms. The old value stands meanwhile, unless
   * the `subject` has changed, since it would then be taken for something that it is not.
   */
  want(
    subject: unknown,
    detail: unknown,
    maxAge: number,
    load: () => Promise<Result>,
  ): Result | undefined {
    const [about, question] = [JSON.stringify(subject), JSON.stringify([subject, detail])];
    if (about !== this.subject) [this.subject, this.value, this.asked] = [about, undefined, ""];
    const age = performance.now() - this.askedAt;
    if (!this.busy && (question !== this.asked || age >= (this.failed ? 700 : maxAge))) {
      [this.busy, this.asked, this.askedAt] = [true, question, performance.now()];
      load()
        .then((value) => {
          this.failed = false;
          if (about === this.subject) this.value = value;
        })
        .catch((error: Error) => {
          [this.failed, this.problem] = [true, error.message];
        })
        .finally(() => {
          this.busy = false;
          this.onChange();
        });
    }
    return this.value;
  }
}

/** A loader, or anything else that is made when first asked for, for each of a changing set of keys. */
export class Keyed<Made> {
  private used = new Map<string, Made>();
  private before = new Map<string, Made>();

  constructor(private readonly make: () => Made) {}

  get(key: unknown): Made {
    const text = JSON.stringify(key);
    const made = this.used.get(text) ?? this.before.get(text) ?? this.make();
    this.used.set(text, made);
    return made;
  }

  /** Forgets those that were not asked for since the last time. */
  sweep(): void {
    [this.before, this.used] = [this.used, new Map()];
  }

  values(): Made[] {
    return [...new Set([...this.before.values(), ...this.used.values()])];
  }
}
