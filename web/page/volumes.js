// The catalog's data sets and the tape library.

import { get } from "./api.js";
import { showCards } from "./card.js";
import { counted, fill, hint, make, table } from "./dom.js";

/** @import { View } from "./api.js" */
/** @import { Child } from "./dom.js" */
/** @typedef {Record<string, string | number | boolean | string[] | null>} Row */

/** @param {Row[string] | undefined} value @returns {string} */
function cell(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return value.toLocaleString("en");
  return Array.isArray(value) ? value.join(", ") : (value ?? "");
}

/**
 * @param {Row[]} rows
 * @param {string[]} fields
 * @param {(row: Row) => string} [target] Where the first field leads.
 * @returns {HTMLElement}
 */
function tableOf(rows, fields, target) {
  /** @type {(row: Row) => Child[]} */
  const cells = (row) =>
    fields.map((field, index) => {
      const text = cell(row[field]);
      return target && index === 0 ? make("a", { href: target(row), "data-key": target(row) }, text) : text;
    });
  return table(
    fields.map((field) => field.replaceAll("_", " ")),
    rows.map(cells),
  );
}

/** @param {string} title @param {() => Promise<Child>} content @returns {View} */
function live(title, content) {
  const body = make("div", { className: "column" });
  const element = make("div", { className: "column" }, make("h1", {}, title), body);
  return { element, refresh: async () => fill(body, await content()) };
}

/** @param {unknown[]} parts @returns {string} */
function address(...parts) {
  return `#/${parts.map((part) => encodeURIComponent(String(part ?? ""))).join("/")}`;
}

/** @returns {View} */
export function showCatalog() {
  return live("Catalog", async () => {
    /** @type {Row[]} */
    const rows = await get("/data");
    if (!rows.length) return hint("There are no data sets. Jobs make them, and so does: deckhand data import");
    const fields = ["name", "device", "volume", "cataloged", "organisation", "format", "blocks", "bytes", "created"];
    return tableOf(rows, fields, ({ name, volume, device }) =>
      device === "tape" ? address("tapes", volume) : address("data", name, volume),
    );
  });
}

/** @param {string} name @param {string} volume @returns {Promise<View>} */
export async function showDataSet(name, volume) {
  /** @type {{members: Row[]} | {records: string[], more: boolean}} */
  const found = await get(`/data/${encodeURIComponent(name)}`, volume ? { volume } : {});
  const parts =
    "members" in found
      ? [
          tableOf(found.members, ["name", "bytes", "aliases"], (member) =>
            address("data", `${name}(${member.name})`, volume),
          ),
        ]
      : [
          hint(
            counted(found.records.length, "record"),
            found.more && " of more. For all of them: deckhand data export",
          ),
          showCards(found.records).element,
        ];
  return { element: make("div", { className: "column" }, make("h1", {}, name), ...parts) };
}

/** @returns {View} */
export function showTapes() {
  return live("Tapes", async () => {
    /** @type {Row[]} */
    const rows = await get("/tapes");
    if (!rows.length) return hint("There are no tapes. To add one: deckhand tape init, or deckhand tape import");
    return tableOf(rows, ["volume", "format", "labelled", "owner", "bytes", "cataloged"], (row) =>
      address("tapes", row.volume),
    );
  });
}

/** @param {string} serial @returns {Promise<View>} */
export async function showTape(serial) {
  /** @type {{format: string, blocks: number, bytes: number, data_sets: Row[], files: Row[], damage: string | null}} */
  const tape = await get(`/tapes/${encodeURIComponent(serial)}`);
  const element = make(
    "div",
    {},
    make("h1", {}, `Tape ${serial}`),
    hint([tape.format, counted(tape.blocks, "block"), counted(tape.bytes, "byte")].join(" · ")),
    tape.damage && make("p", { className: "error" }, tape.damage),
    ...(tape.data_sets.length
      ? [make("h2", {}, "Data sets"), tableOf(tape.data_sets, Object.keys(tape.data_sets[0]))]
      : []),
    make("h2", {}, "Files"),
    tableOf(tape.files, ["number", "blocks", "bytes", "shortest", "longest"]),
  );
  return { element };
}
