// The queue beside every view, and the requests that wait for the operator.

import { get, post } from "./api.js";
import { byId, choice, complain, fill, hint, make } from "./dom.js";

const SHOWN_JOBS = 200;

/** @param {import("./api.js").Job} job @returns {HTMLElement} */
export function badge(job) {
  const word = job.result ?? job.state;
  return make("span", { className: `badge ${word}` }, word);
}

/** @param {import("./api.js").Job} job @returns {HTMLElement} */
function entry(job) {
  const href = `#/jobs/${job.id}`;
  const link = make(
    "a",
    { href, "data-key": href },
    make("span", { className: "id" }, String(job.id)),
    make("span", { className: "name" }, job.name),
    badge(job),
    make("span", { className: "hint" }, [job.machine, job.step ?? job.reason].filter(Boolean).join(" · ")),
  );
  if (`${location.hash}/`.startsWith(`${href}/`)) link.setAttribute("aria-current", "page");
  return make("li", {}, link);
}

/** @returns {() => Promise<void>} Brings it up to date. */
export function showQueue() {
  /** @type {[string, string][]} */
  const states = ["queued", "held", "running", "waiting", "done"].map((state) => [state, state]);
  const filter = choice("Show", [["", "all"], ...states]);
  const [list, note] = [make("ol", {}), hint()];
  const refresh = async () => {
    /** @type {import("./api.js").Job[]} */
    const jobs = await get("/jobs", { last: SHOWN_JOBS, ...(filter.value ? { state: filter.value } : {}) });
    fill(list, ...jobs.reverse().map(entry));
    note.textContent = { 0: "No jobs.", [SHOWN_JOBS]: `These are the last ${SHOWN_JOBS}.` }[jobs.length] ?? "";
  };
  filter.onchange = () => void refresh().catch(complain);
  fill(byId("queue"), make("div", { className: "tools" }, make("h2", {}, "Queue"), filter), list, note);
  return refresh;
}

/** @param {import("./api.js").OperatorRequest} request @returns {HTMLElement} */
function requestForm({ id, job, kind, text }) {
  const [field, action, label] = kind === "mount" ? ["mount", "Mount", "Volume"] : ["reply", "Reply", "Reply, if any"];
  const answer = make("input", { type: "text", placeholder: label, required: kind === "mount", "aria-label": label });
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    post(`/requests/${id}`, { [field]: answer.value }).catch(complain);
  };
  const words = make("span", { className: "words" }, make("a", { href: `#/jobs/${job}` }, `Job ${job}`), ` ${text}`);
  const send = make("button", { className: "primary" }, action);
  return make("form", { className: "tools", onsubmit, "data-request": String(id) }, words, answer, send);
}

/** A form that is still wanted is left alone, with whatever has been typed in it. @returns {Promise<void>} */
export async function refreshRequests() {
  /** @type {import("./api.js").OperatorRequest[]} */
  const requests = await get("/requests");
  const open = new Map(requests.map((request) => [String(request.id), request]));
  for (const form of [...byId("requests").children]) {
    if (!open.delete(form.getAttribute("data-request") ?? "")) form.remove();
  }
  byId("requests").append(...[...open.values()].map(requestForm));
  document.title = requests.length ? `(${requests.length}) deckhand` : "deckhand";
}
