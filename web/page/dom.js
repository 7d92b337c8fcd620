// Builds elements. Text only ever becomes text nodes, so nothing that a user wrote can be markup.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * A property whose name has a hyphen, and `role`, are set as attributes.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]> & Record<`${string}-${string}`, string>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") element.setAttribute(name, String(value));
    else Object.assign(element, { [name]: value });
  }
  fill(element, ...children);
  return element;
}

/**
 * Keeps the keyboard's place: an element with the same `data-key` as the focused one gets the focus.
 * @param {Element} element
 * @param {Child[]} children
 * @returns {void}
 */
export function fill(element, ...children) {
  const key = element.contains(document.activeElement) ? document.activeElement?.getAttribute("data-key") : null;
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
  const heir = key ? element.querySelector(`[data-key="${CSS.escape(key)}"]`) : null;
  if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/** @param {string} id @returns {HTMLElement} */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/** Shows what went wrong until it is dismissed. @param {unknown} error @returns {void} */
export function complain(error) {
  const notice = byId("notice");
  const dismiss = make("button", { type: "button", onclick: () => void (notice.hidden = true) }, "Dismiss");
  fill(notice, make("span", {}, error instanceof Error ? error.message : String(error)), dismiss);
  notice.hidden = false;
}

/** @param {string} label @param {() => unknown} act @returns {HTMLButtonElement} */
export function button(label, act) {
  const onclick = () => void Promise.resolve().then(act).catch(complain);
  return make("button", { type: "button", onclick, "data-key": label }, label);
}

/** @param {string} label @param {[string, string][]} options Values and their words. @returns {HTMLSelectElement} */
export function choice(label, options) {
  return make("select", { "aria-label": label }, ...options.map(([value, words]) => make("option", { value }, words)));
}

/** @param {string[]} headings @param {Child[][]} rows @returns {HTMLElement} */
export function table(headings, rows) {
  const head = make("tr", {}, ...headings.map((heading) => make("th", { scope: "col" }, heading)));
  const body = rows.map((cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, cell))));
  return make("div", { className: "table" }, make("table", {}, make("thead", {}, head), make("tbody", {}, ...body)));
}

/** @param {Child[]} children @returns {HTMLElement} */
export function hint(...children) {
  return make("p", { className: "hint" }, ...children);
}

/** @param {number} count @param {string} noun @returns {string} */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string} time @returns {string} */
export function clock(time) {
  return new Date(time).toLocaleTimeString("en-GB");
}
