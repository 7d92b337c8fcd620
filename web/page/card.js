// Shows a deck as cards, under a ruler of their columns.

import { make } from "./dom.js";
import { Scroller } from "./scroller.js";
import { ofArray } from "./sources.js";

const COLUMNS = 80;

/** @returns {HTMLElement} */
function ruler() {
  const marks = Array.from({ length: COLUMNS / 10 }, (_, tens) => `....+...${(tens + 1) * 10}`).join("");
  const number = make("span", { className: "number" });
  return make(
    "div",
    { className: "row ruler", "aria-hidden": "true" },
    number,
    make("span", { className: "text" }, marks),
  );
}

/**
 * @param {string} text
 * @param {number} index
 * @param {import("./api.js").Position | undefined} marked
 * @returns {HTMLElement}
 */
function card(text, index, marked) {
  const face = make("span", { className: "text" }, text);
  const row = make("div", { className: "row" }, make("span", { className: "number" }, String(index + 1)), face);
  if (marked?.line === index + 1) {
    const letters = [...text.padEnd(marked.last_column)];
    /** @type {(from: number, to?: number) => string} */
    const part = (from, to) => letters.slice(from, to).join("");
    const mark = make("mark", {}, part(marked.first_column - 1, marked.last_column));
    face.replaceChildren(part(0, marked.first_column - 1), mark, part(marked.last_column));
    row.classList.add("current");
  }
  return row;
}

/**
 * @param {string[]} cards
 * @param {import("./api.js").Position} [marked]
 * @returns {Scroller<string>}
 */
export function showCards(cards, marked) {
  const scroller = new Scroller("Cards", ofArray(cards), (text, index) => card(text ?? "", index, marked), ruler());
  scroller.element.classList.add("cards");
  return scroller;
}
