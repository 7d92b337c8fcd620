// A new job: a deck is dropped, pasted or picked, shown as cards, and submitted.

import { call, get, post } from "./api.js";
import { showCards } from "./card.js";
import { button, choice, complain, counted, fill, hint, make } from "./dom.js";

/** @typedef {{cards: string[], bare_source: boolean, jobs: ({name: string, machine: string} | {error: string})[]}} Reading */

/** A file is submitted as its own bytes, so that EBCDIC and the like reach the reader untouched. */
let chosen = { name: "pasted", bytes: new Blob() };
/** Shows the chosen deck, while this view is in the page. @type {() => Promise<void>} */
let showChosen = async () => {};

/** @param {string} name @param {Blob} bytes @returns {Promise<void>} */
export async function choose(name, bytes) {
  chosen = { name, bytes };
  await showChosen();
}

/** @param {Reading} reading @returns {string} */
function summary({ cards, bare_source, jobs }) {
  const described = jobs.map((job) => {
    if ("error" in job) return job.error;
    return bare_source ? `bare source for ${job.machine}` : `job ${job.name} for ${job.machine}`;
  });
  const more = jobs.length > 3 ? [`and ${counted(jobs.length - 3, "more job")}`] : [];
  return `${chosen.name}: ${[counted(cards.length, "card"), ...described.slice(0, 3), ...more].join(", ")}`;
}

/** @param {import("./api.js").Site} site @returns {HTMLSelectElement} */
function examplePicker(site) {
  /** @type {[string, string][]} */
  const examples = site.examples.map(({ name, machine }) => [name, `${name} (${machine})`]);
  const picker = choice("Example", [["", "Pick an example"], ...examples]);
  const load = async () => choose(picker.value, await (await call(`/examples/${picker.value}`)).blob());
  picker.onchange = () => void (picker.value && load().catch(complain));
  return picker;
}

/** @returns {HTMLElement[]} */
function filePicker() {
  const input = make("input", { type: "file", hidden: true });
  input.onchange = () => {
    const file = input.files?.[0];
    if (file) choose(file.name, file).catch(complain);
  };
  return [button("Open a file", () => input.click()), input];
}

/** @returns {Promise<import("./api.js").View>} */
export async function showDeck() {
  /** @type {import("./api.js").Site} */
  const site = await get("/site");
  const placeholder = "Drop a deck anywhere on this page, or paste or type it here.";
  const editor = make("textarea", { placeholder, spellcheck: false, wrap: "off", "aria-label": "Deck" });
  const [table, told] = [make("div", { className: "column" }), hint()];
  /** @type {string[]} */
  let cards = [];

  /** @type {[string, string][]} */
  const machines = site.machines.map((name) => [name, name]);
  const machine = choice("Machine", [["", "Machine: from the cards"], ...machines]);
  const jobClass = choice(
    "Class",
    site.classes.map((name) => [name, `Class ${name}`]),
  );
  jobClass.value = site.default_class;
  const hold = make("input", { type: "checkbox" });
  const submit = button("Submit", async () => {
    const terms = new URLSearchParams({ name: chosen.name, class: jobClass.value, hold: String(hold.checked) });
    if (machine.value) terms.set("machine", machine.value);
    submit.disabled = true;
    /** @type {import("./api.js").Job[]} */
    const jobs = await post(`/jobs?${terms}`, chosen.bytes).finally(() => (submit.disabled = false));
    location.hash = `#/jobs/${jobs[0].id}`;
  });
  submit.className = "primary";

  const startEditing = () => {
    editor.value = cards.map((card) => `${card}\n`).join("");
    toggle.textContent = "Show as cards";
    submit.disabled = !cards.length;
    told.textContent = "";
    fill(table, editor);
  };
  const toggle = button("Edit", () => {
    if (editor.isConnected) return showChosen();
    startEditing();
    return editor.focus();
  });
  editor.oninput = (event) => {
    const isWholeDeck = !chosen.bytes.size && event instanceof InputEvent && event.inputType === "insertFromPaste";
    chosen = { name: chosen.bytes.size ? chosen.name : "pasted", bytes: new Blob([editor.value]) };
    submit.disabled = !editor.value;
    if (isWholeDeck) showChosen().then(() => submit.focus(), complain);
  };

  showChosen = async () => {
    const shown = chosen;
    if (!shown.bytes.size) {
      cards = [];
      return startEditing();
    }
    /** @type {Reading} */
    const reading = await post("/cards", shown.bytes).catch((/** @type {unknown} */ error) => {
      if (!editor.isConnected) cards = [];
      if (!editor.isConnected || !editor.value) startEditing();
      chosen = { name: "pasted", bytes: new Blob([editor.value]) };
      throw error;
    });
    if (shown !== chosen) return;
    cards = reading.cards;
    told.textContent = summary(reading);
    toggle.textContent = "Edit";
    submit.disabled = false;
    fill(table, showCards(cards).element);
  };
  await showChosen().catch(complain);

  const clear = button("Clear", () => choose("pasted", new Blob()));
  const sources = make("div", { className: "tools" }, examplePicker(site), ...filePicker(), toggle, clear);
  const terms = make("div", { className: "tools" }, submit, machine, jobClass, make("label", {}, hold, " Hold"));
  return { element: make("div", { className: "column" }, make("h1", {}, "New job"), sources, told, table, terms) };
}
