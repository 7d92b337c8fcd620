// Shows one of a job's listings as paper, with a search.

import { button, complain, counted, make } from "./dom.js";
import { Scroller } from "./scroller.js";
import { Listing } from "./sources.js";

/** @param {string} text @param {string} sought @returns {(string | HTMLElement)[]} */
function withMarks(text, sought) {
  if (!sought) return [text];
  const pattern = new RegExp(`(${sought.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")})`, "i");
  return text.split(pattern).map((part, index) => (index % 2 ? make("mark", {}, part) : part));
}

/** @param {number} job @param {"printer" | "log" | "punch"} name @returns {Required<import("./api.js").View>} */
export function showPaper(job, name) {
  const listing = new Listing(job, name);
  let sought = "";
  /** @type {number | null} */
  let found = null;

  /** @type {(line: import("./api.js").Line | undefined, index: number) => HTMLElement} */
  const draw = (line, index) => {
    const strikes = (line?.overprints ?? []).map((text) => make("span", { className: "overprint" }, text));
    const text = make("span", { className: "text" }, ...strikes, ...withMarks(line?.text ?? "", sought));
    const row = make("div", { className: "row" }, make("span", { className: "number" }, String(index + 1)), text);
    row.classList.toggle("bar", index % 6 < 3);
    row.classList.toggle("fold", Boolean(line?.begins_page) && index > 0);
    row.classList.toggle("current", index === found);
    return row;
  };
  const scroller = new Scroller("Lines", listing, draw);
  scroller.element.classList.add(name);

  const status = make("span", { className: "hint", role: "status" });
  const size = make("span", { className: "hint end" });
  const box = make("input", { type: "search", placeholder: "Find  ( / )", "aria-label": "Find" });
  /** @type {(way: "after" | "before") => Promise<void>} */
  const search = async (way) => {
    const from = box.value === sought && found !== null ? found : scroller.topRow - Number(way === "after");
    sought = box.value;
    found = sought ? await listing.find(sought, from, way) : null;
    status.textContent = found !== null ? `Line ${(found + 1).toLocaleString("en")}` : sought && "Not found";
    if (found !== null) scroller.show(found);
    scroller.redraw();
  };
  box.onkeydown = (event) => {
    if (event.key === "Enter") search(event.shiftKey ? "before" : "after").catch(complain);
    if (event.key === "Escape") scroller.element.focus();
  };
  const steps = [button("Next", () => search("after")), button("Previous", () => search("before"))];
  const tools = make("div", { className: "tools" }, box, ...steps, status, size);

  const refresh = async () => {
    const follows = scroller.topRow > 0 && scroller.isAtEnd;
    await listing.refresh();
    size.textContent = counted(listing.total, "line");
    if (follows) scroller.show(listing.total);
    else scroller.update();
  };
  return { element: make("div", { className: "column" }, tools, scroller.element), refresh };
}
