// A list of any length, of which only the rows in sight are in the page.

import { complain, make } from "./dom.js";

/** In pixels, as in style.css. */
const ROW = 18;
/** Browsers lay out nothing much taller. Past it, the scroll bar is scaled and keys and wheel still move by rows. */
const TALLEST = 15_000_000;
const SPARE_ROWS = 30;

/** @template Row */
export class Scroller {
  /** How far down the whole list the view is, in pixels. */
  #position = 0;
  #knownTop = 0;
  #isDue = false;

  /**
   * @param {string} label
   * @param {import("./sources.js").Source<Row>} source
   * @param {(row: Row | undefined, index: number) => HTMLElement} draw The row is undefined while it is on its way.
   * @param {HTMLElement} [heading] Stays at the top.
   */
  constructor(label, source, draw, heading) {
    this.source = source;
    this.draw = draw;
    this.rows = make("div", { className: "rows" });
    this.sheet = make("div", { className: "sheet" }, this.rows);
    this.heading = heading;
    const properties = { className: "scroller", tabIndex: 0, role: "region", "aria-label": label };
    this.element = make("div", properties, heading, this.sheet);
    this.element.addEventListener("scroll", () => this.#scrolled());
    this.element.addEventListener("keydown", (event) => this.#pressed(event));
    this.element.addEventListener("wheel", (event) => this.#wheeled(event), { passive: false });
    new ResizeObserver(() => this.update()).observe(this.element);
  }

  /** @returns {number} */
  get topRow() {
    return Math.floor(this.#position / ROW);
  }

  /** @returns {boolean} */
  get isAtEnd() {
    return this.#position >= this.#furthest - ROW;
  }

  /** Brings a row to a third of the way down. @param {number} index @returns {void} */
  show(index) {
    this.#moveTo(index * ROW - this.#height / 3);
  }

  /** Draws again, once a frame at most. @returns {void} */
  update() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#moveTo(this.#position);
    });
  }

  /** @returns {number} */
  get #height() {
    return this.element.clientHeight - (this.heading?.offsetHeight ?? 0);
  }

  /** @returns {number} */
  get #furthest() {
    return Math.max(0, this.source.total * ROW - this.#height);
  }

  /** @returns {number} */
  get #scale() {
    return this.source.total * ROW > TALLEST ? this.#furthest / (TALLEST - this.#height) : 1;
  }

  /** @param {number} position @returns {void} */
  #moveTo(position) {
    this.sheet.style.height = `${Math.min(this.source.total * ROW, TALLEST)}px`;
    // A scroll that has not been reported yet wins over a mere redrawing.
    const isRedrawing = position === this.#position;
    if (isRedrawing && this.element.scrollTop !== this.#knownTop) return this.#scrolled();
    this.#position = Math.max(0, Math.min(Math.round(position), this.#furthest));
    const top = this.#position / this.#scale;
    if (Math.abs(this.element.scrollTop - top) >= 1) this.element.scrollTop = top;
    this.#knownTop = this.element.scrollTop;
    this.#render();
  }

  /** @returns {void} */
  #scrolled() {
    if (this.element.scrollTop === this.#knownTop) return;
    this.#knownTop = this.element.scrollTop;
    this.#position = Math.min(this.#knownTop * this.#scale, this.#furthest);
    this.#render();
  }

  /** @param {KeyboardEvent} event @returns {void} */
  #pressed(event) {
    const page = this.#height - ROW;
    /** @type {Record<string, number | undefined>} */
    const distances = { ArrowUp: -ROW, ArrowDown: ROW, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity };
    const distance = distances[event.key];
    if (distance === undefined || event.altKey) return;
    event.preventDefault();
    this.#moveTo(this.#position + distance);
  }

  /** @param {WheelEvent} event @returns {void} */
  #wheeled(event) {
    if (this.#scale === 1 || event.ctrlKey || event.shiftKey) return;
    event.preventDefault();
    this.element.scrollLeft += event.deltaX;
    this.#moveTo(this.#position + event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : ROW));
  }

  /** @returns {void} */
  #render() {
    const first = Math.max(0, this.topRow - SPARE_ROWS);
    const end = Math.min(this.source.total, this.topRow + Math.ceil(this.#height / ROW) + SPARE_ROWS);
    const indexes = Array.from({ length: Math.max(0, end - first) }, (_, offset) => first + offset);
    // Rows that stay in sight stay the same elements, so that a selection survives scrolling and new lines.
    const drawn = indexes.map((index) => this.#drawn(index));
    for (const [index, { element }] of this.#kept) {
      if (drawn[index - first] === element) continue;
      element.remove();
      this.#kept.delete(index);
    }
    drawn.forEach((element, offset) => {
      if (this.rows.children[offset] !== element) this.rows.insertBefore(element, this.rows.children[offset] ?? null);
    });
    this.rows.style.top = `${this.#knownTop + first * ROW - this.#position}px`;
    this.source.fetch(first, end)?.then(() => this.update(), complain);
  }

  /** @type {Map<number, {row: string, element: HTMLElement}>} */
  #kept = new Map();

  /** @param {number} index @returns {HTMLElement} */
  #drawn(index) {
    const row = this.source.row(index);
    const kept = this.#kept.get(index);
    if (kept && kept.row === JSON.stringify(row ?? null)) return kept.element;
    kept?.element.remove();
    const element = this.draw(row, index);
    this.#kept.set(index, { row: JSON.stringify(row ?? null), element });
    return element;
  }

  /** For when the rows are the same and should look different. @returns {void} */
  redraw() {
    this.#kept.clear();
    this.rows.replaceChildren();
    this.#moveTo(this.#position);
  }
}
