/**
 * Builds the page. Strings only ever become text nodes and attribute values, so that text from a
 * user, a file or a stream cannot become markup.
 */

/** @typedef {Node | string | null | false | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Record<string, string | number | boolean>} [attributes] a string is the class
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  const entries = typeof attributes === "string" ? { class: attributes } : attributes;
  for (const [name, value] of Object.entries(entries)) {
    if (value !== false && value !== "")
      element.setAttribute(name, value === true ? "" : `${value}`);
  }
  fill(element, ...children);
  return element;
}

/** @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {Record<string, string | number | boolean>} [attributes]
 */
export function button(label, action, attributes = {}) {
  const element = h("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", () => action());
  return element;
}

/**
 * @param {[value: string | number, label: string][]} options
 * @param {string | number} value
 * @param {(value: string) => unknown} changed
 */
export function select(options, value, changed) {
  const element = h("select", {}, ...options.map(([key, label]) => new Option(label, `${key}`)));
  element.value = `${value}`;
  element.addEventListener("change", () => changed(element.value));
  return element;
}

/** @param {string} label @param {HTMLElement} control */
export function field(label, control) {
  return h("label", "field", h("span", {}, label), control);
}

/**
 * Writes only a change, so that layout and screen readers rest.
 * @param {Node} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @param {Element} element @param {string} name @param {string | boolean} value */
export function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== `${value}`) element.setAttribute(name, `${value}`);
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Rebuilds an element only when its data differs, so that focus and a press in progress survive.
 * @param {Element} element
 * @param {unknown} data
 * @param {() => Child[]} build
 */
export function fillOnChange(element, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(element) === key) return;
  shown.set(element, key);
  fill(element, ...build());
}

/** @param {string[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  return h(
    "table",
    {},
    h("thead", {}, h("tr", {}, ...headings.map((text) => h("th", { scope: "col" }, text)))),
    h("tbody", {}, ...rows.map((row) => h("tr", {}, ...row.map((cell) => h("td", {}, cell))))),
  );
}

/** @param {string} title @param {string} caption @param {HTMLElement} content */
export function figure(title, caption, content) {
  return h("figure", {}, h("figcaption", {}, h("h3", {}, title), h("p", "hint", caption)), content);
}
