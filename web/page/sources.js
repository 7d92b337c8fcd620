// Where a scroller's rows come from: an array, or a job's listing a block at a time.

import { get } from "./api.js";

/** @typedef {import("./api.js").Line} Line */

/**
 * `fetch` gives a promise if it had to ask for any of the rows.
 * @template Row
 * @typedef {{total: number, row: (index: number) => Row | undefined,
 *   fetch: (first: number, end: number) => Promise<void> | undefined}} Source
 */

const BLOCK = 500;
const KEPT_BLOCKS = 40;

/** @template Row @param {Row[]} rows @returns {Source<Row>} */
export function ofArray(rows) {
  return { total: rows.length, row: (index) => rows[index], fetch: () => undefined };
}

export class Listing {
  total = 0;
  /** In the order of their coming. @type {Map<number, Line[]>} */
  #blocks = new Map();
  #isAsking = false;

  /** @param {number} job @param {string} name */
  constructor(job, name) {
    this.path = `/jobs/${job}/${name}`;
  }

  /** @param {number} index @returns {Line | undefined} */
  row(index) {
    return this.#blocks.get(Math.floor(index / BLOCK))?.[index % BLOCK];
  }

  /**
   * One request at a time, so that dragging the scroll bar leaves no backlog.
   * @param {number} first @param {number} end @returns {Promise<void> | undefined}
   */
  fetch(first, end) {
    const missing = first < end ? [first, end - 1].find((index) => !this.row(index)) : undefined;
    if (missing === undefined || this.#isAsking) return undefined;
    this.#isAsking = true;
    return this.#load(Math.floor(missing / BLOCK)).finally(() => (this.#isAsking = false));
  }

  /** The last line may have grown, and more may follow it. @returns {Promise<void>} */
  async refresh() {
    await this.#load(Math.floor(Math.max(0, this.total - 1) / BLOCK));
  }

  /**
   * Goes round the end. Lines count from 0.
   * @param {string} text @param {number} from @param {"after" | "before"} way @returns {Promise<number | null>}
   */
  async find(text, from, way) {
    for (const start of [from + 1, way === "after" ? 0 : this.total + 1]) {
      /** @type {number | null} */
      const line = await get(`${this.path}/find`, { text, [way]: start });
      if (line !== null) return line - 1;
    }
    return null;
  }

  /** @param {number} block @returns {Promise<void>} */
  async #load(block) {
    /** @type {{total: number, lines: Line[]}} */
    const { total, lines } = await get(`${this.path}/lines`, { first: block * BLOCK + 1, count: BLOCK });
    // A job that a crash cut short begins its listing again.
    if (total < this.total) this.#blocks.clear();
    this.total = total;
    this.#blocks.delete(block);
    this.#blocks.set(block, lines);
    for (const old of [...this.#blocks.keys()].slice(0, -KEPT_BLOCKS)) this.#blocks.delete(old);
  }
}
