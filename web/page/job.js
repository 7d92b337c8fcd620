// One job: its steps, its errors, its listings and cards, and what can be done with it.

import { download, get, post } from "./api.js";
import { showCards } from "./card.js";
import { button, choice, clock, complain, counted, fill, hint, make, table } from "./dom.js";
import { showPaper } from "./paper.js";
import { badge } from "./queue.js";

/** @import { Deck, Finding, Job, Position, View } from "./api.js" */

const TABS = { printer: "Printout", log: "Log", cards: "Cards", punch: "Punch", files: "Downloads" };
const VERBS = {
  queued: ["Hold", "Cancel"],
  held: ["Release", "Cancel"],
  running: ["Cancel"],
  waiting: ["Cancel"],
  done: ["Rerun", "Purge"],
};

/** @param {Job} job @param {string} verb @returns {Promise<void>} */
async function carryOut(job, verb) {
  if (verb === "Purge" && !confirm(`Purge job ${job.id}? Its printout and files are deleted.`)) return;
  /** @type {number[]} */
  const made = await post(`/queue/${verb.toLowerCase()}`, [job.id]);
  if (verb === "Purge") location.hash = "#/";
  if (verb === "Rerun") location.hash = `#/jobs/${made[0]}`;
}

/** @param {Job} job @returns {HTMLElement[]} */
function heading(job) {
  const facts = [job.machine, `class ${job.class}`, `submitted ${clock(job.submitted)}`, job.reason];
  const verbs = VERBS[job.state].map((verb) => button(verb, () => carryOut(job, verb)));
  const steps = job.steps.map(({ name, code, reason }) =>
    make("li", { title: reason ?? "" }, `${name} `, make("b", { className: code ? "failed" : "ok" }, String(code))),
  );
  return [
    make(
      "div",
      { className: "tools" },
      make("h1", {}, `${job.id} ${job.name}`),
      badge(job),
      hint(facts.filter(Boolean).join(" · ")),
      make("span", { className: "tools end" }, ...verbs),
    ),
    make(
      "ol",
      { className: "steps", "aria-label": "Steps and their codes" },
      ...steps,
      job.step && make("li", {}, `${job.step} …`),
    ),
  ];
}

/** @param {number} id @param {Finding} finding @param {number} index @returns {HTMLElement} */
function findingEntry(id, { severity, message, card, help }, index) {
  const href = `#/jobs/${id}/cards/${index}`;
  return make(
    "li",
    {},
    make("b", { className: severity }, `${severity} `),
    card && make("a", { href, "data-key": href }, `${card.file}:${card.line}`),
    ` ${message}`,
    help && make("span", { className: "hint" }, ` — ${help}`),
  );
}

/** @param {number} id @param {Position | undefined} marked @returns {Promise<View>} */
async function showDecks(id, marked) {
  /** @type {Deck[]} */
  const decks = await get(`/jobs/${id}/cards`);
  const picker = choice(
    "File",
    decks.map(({ name, cards }) => [name, `${name} (${counted(cards.length, "card")})`]),
  );
  const holder = make("div", { className: "column" });
  const show = () => {
    const own = marked?.file === picker.value ? marked : undefined;
    const scroller = showCards(decks[picker.selectedIndex]?.cards ?? [], own);
    fill(holder, scroller.element);
    if (own) requestAnimationFrame(() => scroller.show(own.line - 1));
  };
  picker.selectedIndex = Math.max(
    0,
    decks.findIndex(({ name }) => name === marked?.file),
  );
  picker.onchange = show;
  show();
  return { element: make("div", { className: "column" }, make("div", { className: "tools" }, picker), holder) };
}

/** @param {number} id @returns {View} */
function showDownloads(id) {
  const element = make("div", {});
  /** @type {(label: string, path: string, name: string) => HTMLElement} */
  const offer = (label, path, name) => button(label, () => download(`/jobs/${id}/${path}`, name));
  const refresh = async () => {
    /** @type {{name: string, bytes: number}[]} */
    const files = await get(`/jobs/${id}/files`);
    const rows = files.map(({ name, bytes }) => [
      offer(name, `files/${encodeURIComponent(name)}`, name),
      counted(bytes, "byte"),
    ]);
    const listings = [
      offer("PDF on green-bar paper", "pdf?paper=green-bar", `job-${id}.pdf`),
      offer("PDF on plain paper", "pdf?paper=plain", `job-${id}.pdf`),
      offer("Printout as text", "printer/all", `job-${id}.txt`),
      offer("Log", "log/all", `job-${id}.log`),
      offer("Punched cards", "punch/all", `job-${id}.cards`),
    ];
    const written = rows.length ? table(["File that it wrote", "Size"], rows) : hint("It has written no files.");
    fill(element, make("div", { className: "tools" }, ...listings), written);
  };
  return { element, refresh };
}

/**
 * @param {number} id
 * @param {string} tab
 * @param {string} [chosen] Which of the findings to show on its card.
 * @returns {Promise<View>}
 */
export async function showJob(id, tab = "printer", chosen = undefined) {
  /** @type {() => Promise<Finding[]>} */
  const findings = () => get(`/jobs/${id}/errors`);
  const marked = chosen === undefined ? undefined : ((await findings())[Number(chosen)]?.card ?? undefined);
  /** @type {View} */
  let body;
  if (tab === "cards") body = await showDecks(id, marked);
  else if (tab === "files") body = showDownloads(id);
  else body = showPaper(id, tab === "log" || tab === "punch" ? tab : "printer");

  const tabs = Object.entries(TABS).map(([name, label]) =>
    make(
      "a",
      { href: `#/jobs/${id}/${name}`, "data-key": name, "aria-current": name === tab ? "page" : "false" },
      label,
    ),
  );
  const [top, errors] = [make("div", {}), make("ul", { className: "findings", "aria-label": "Errors and warnings" })];
  const element = make(
    "div",
    { className: "column" },
    top,
    errors,
    make("nav", { className: "tabs" }, ...tabs),
    body.element,
  );

  let [known, timer] = ["", 0];
  const refresh = async () => {
    /** @type {Job} */
    const job = await get(`/jobs/${id}`);
    const isChanged = JSON.stringify(job) !== known;
    known = JSON.stringify(job);
    if (isChanged) {
      fill(top, ...heading(job));
      fill(errors, ...(await findings()).map((finding, index) => findingEntry(id, finding, index)));
    }
    if (isChanged || job.state === "running") await body.refresh?.();
    // Printing is no activity of the queue's, so a running job is looked at again unasked.
    clearTimeout(timer);
    if (job.state === "running") timer = setTimeout(() => void (element.isConnected && refresh().catch(complain)), 500);
  };
  return { element, refresh };
}
