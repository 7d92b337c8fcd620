// The daemon's API, as docs/api.md gives it.

/**
 * @typedef {{name: string, code: number, reason: string | null, offset: number}} Step
 * @typedef {{id: number, name: string, machine: string | null, class: string, submitted: string,
 *   state: "queued" | "held" | "running" | "waiting" | "done", result: "ok" | "failed" | "cancelled" | null,
 *   reason: string | null, step: string | null, steps: Step[]}} Job
 * @typedef {{id: number, job: number, kind: "pause" | "mount", text: string}} OperatorRequest
 * @typedef {{text: string, begins_page?: boolean, overprints?: string[]}} Line
 * @typedef {{file: string, line: number, first_column: number, last_column: number}} Position
 * @typedef {{severity: string, message: string, card: Position | null, help: string | null}} Finding
 * @typedef {{name: string, cards: string[]}} Deck
 * @typedef {{machines: string[], examples: {name: string, machine: string}[], classes: string[],
 *   default_class: string}} Site
 * @typedef {{element: HTMLElement, refresh?: () => Promise<void>}} View
 */

export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** Moves the token out of the address, where others could see it and history would keep it. @returns {boolean} */
export function takeToken() {
  const token = /^#token=(\w+)$/.exec(location.hash)?.[1];
  if (!token) return false;
  localStorage.setItem("token", token);
  history.replaceState(null, "", "#/");
  return true;
}

/** @param {string} path @param {RequestInit} options @returns {Promise<Response>} */
export async function call(path, options = {}) {
  const headers = { ...options.headers, authorization: `Bearer ${localStorage.getItem("token")}` };
  const response = await fetch(path, { ...options, headers }).catch(() => {
    throw new Refusal(0, "The daemon does not answer. Start it with: deckhand serve --http PORT");
  });
  if (response.ok) return response;
  const isJson = response.headers.get("content-type") === "application/json";
  /** @type {{error: string, help?: string}} */
  const problem = isJson ? await response.json() : { error: await response.text() };
  throw new Refusal(response.status, [problem.error, problem.help].filter(Boolean).join("; "));
}

/** @template Reply @param {string} path @param {Record<string, string | number>} query @returns {Promise<Reply>} */
export async function get(path, query = {}) {
  const search = new URLSearchParams(Object.entries(query).map(([name, value]) => [name, String(value)]));
  return (await call(search.size ? `${path}?${search}` : path)).json();
}

/** @template Reply @param {string} path @param {Blob | object} body @returns {Promise<Reply>} */
export async function post(path, body) {
  const type = body instanceof Blob ? "application/octet-stream" : "application/json";
  const sent = body instanceof Blob ? body : JSON.stringify(body);
  return (await call(path, { method: "POST", headers: { "content-type": type }, body: sent })).json();
}

/** A plain link cannot carry the token. @param {string} path @param {string} name @returns {Promise<void>} */
export async function download(path, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await call(path)).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
