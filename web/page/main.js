// Shows the view that the address names, and keeps it and the queue up to date.

import { Refusal, get, takeToken } from "./api.js";
import { showConsole } from "./console.js";
import { choose, showDeck } from "./deck.js";
import { byId, complain, fill, hint, make } from "./dom.js";
import { showJob } from "./job.js";
import { refreshRequests, showQueue } from "./queue.js";
import { showCatalog, showDataSet, showTape, showTapes } from "./volumes.js";

/** @import { View } from "./api.js" */

/** Milliseconds between looks at a busy queue, and between calls to a daemon that does not answer. */
const [BUSY_PAUSE, LOST_PAUSE] = [150, 1000];

const main = byId("view");
const refreshQueue = showQueue();
/** @type {View | undefined} */
let view;

/** @param {string[]} words @returns {Promise<View>} */
async function viewOf([section, name, ...rest]) {
  if (section === "jobs") return showJob(Number(name), rest[0], rest[1]);
  if (section === "data") return name ? showDataSet(name, rest[0]) : showCatalog();
  if (section === "tapes") return name ? showTape(name) : showTapes();
  return section === "console" ? showConsole() : showDeck();
}

/** @param {unknown} error @returns {View} */
function failure(error) {
  const isStranger = error instanceof Refusal && error.status === 401;
  const title = isStranger ? "This page needs its token" : "This cannot be shown";
  const reason = error instanceof Error ? error.message : String(error);
  const words = isStranger ? "Open the whole link that deckhand serve --http prints." : reason;
  return { element: make("div", {}, make("h1", {}, title), hint(words)) };
}

/** @returns {Promise<void>} */
async function navigate() {
  const address = location.hash;
  const words = address.slice(2).split("/");
  for (const link of document.querySelectorAll("[data-section]")) {
    link.setAttribute("aria-current", link.getAttribute("data-section") === (words[0] || "deck") ? "page" : "false");
  }
  const ready = async () => {
    const next = await viewOf(words.map(decodeURIComponent));
    await next.refresh?.();
    return next;
  };
  const next = await ready().catch(failure);
  if (address !== location.hash) return;
  view = next;
  fill(main, view.element);
  if (document.activeElement === document.body) main.focus({ preventScroll: true });
  await refreshQueue().catch(() => {});
}

/** @returns {Promise<void>} */
async function refreshView() {
  const shown = view;
  await shown?.refresh?.().catch((/** @type {unknown} */ error) => {
    if (shown !== view || !(error instanceof Refusal) || error.status === 0) return;
    view = failure(error);
    fill(main, view.element);
  });
}

/** The daemon answers when something has happened, so an idle page asks nothing. @returns {Promise<never>} */
async function watch() {
  const link = byId("link");
  /** @type {number | undefined} */
  let seen;
  for (;;) {
    try {
      seen = await get("/activity", seen === undefined ? {} : { seen });
      if (link.className === "lost" && !view?.refresh) await navigate();
      await Promise.all([refreshQueue(), refreshRequests(), refreshView()]);
      [link.className, link.textContent] = ["live", "live"];
    } catch (error) {
      seen = undefined;
      const isStranger = error instanceof Refusal && error.status === 401;
      [link.className, link.textContent] = ["lost", isStranger ? "no token" : "the daemon does not answer"];
    }
    await new Promise((resolve) => setTimeout(resolve, seen === undefined ? LOST_PAUSE : BUSY_PAUSE));
  }
}

addEventListener("hashchange", () => {
  takeToken();
  byId("notice").hidden = true;
  void navigate();
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  choose(file.name, file).then(() => (location.hash = "#/"), complain);
});
addEventListener("keydown", (event) => {
  const search = main.querySelector("input[type=search]");
  const isTyping = event.target instanceof HTMLInputElement || event.target instanceof HTMLTextAreaElement;
  if (event.key !== "/" || isTyping || !(search instanceof HTMLInputElement)) return;
  event.preventDefault();
  search.select();
  search.focus();
});
byId("skip").onclick = () => main.focus();

takeToken();
await navigate();
await watch();
