// Everything on the page is made here, and a string only ever becomes text.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * Creates an element. An attribute that is false or undefined is left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | undefined>} [attributes]
 * @param {...Child} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  return fill(element, ...children);
}

/**
 * Replaces an element's children, leaving out those that are falsy.
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
  return parent;
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no #${id}`);
  return element;
}

const ICONS = {
  play: "M5 3l8 5-8 5z",
  stop: "M4 4h8v8H4z",
  download: "M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10",
  open: "M6 4l4 4-4 4",
  folder: "M2 4h4l1.5 1.5H14V13H2z",
  image: "M2.5 2.5h9l2 2v9h-11zM5 2.5V6h5V2.5M5 13.5v-4h6v4",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.01",
  keys: "M2 3h12v10H2zM6 13V9M10 13V9M5.5 3v6h1V3M9.5 3v6h1V3",
  wave: "M2 7v2M5 4v8M8 2v12M11 5v6M14 7v2",
  waves: "M2 4v1M5 2.5v4M8 2v5M11 3v3M14 4v1M2 11v1M5 9.5v4M8 9v5M11 10v3M14 11v1",
  drums: "M2.5 2.5H7V7H2.5zM9 2.5h4.5V7H9zM2.5 9H7v4.5H2.5zM9 9h4.5v4.5H9z",
  layers: "M8 2l6 3-6 3-6-3zM2 8l6 3 6-3M2 11l6 3 6-3",
  sliders: "M4 2v12M8 2v12M12 2v12M2.5 10h3M6.5 5h3M10.5 8h3",
  notes: "M6 12V4l7-2v8M6 12a1.7 1.7 0 1 1 0-.01M13 10a1.7 1.7 0 1 1 0-.01",
  star: "M8 1.8l1.9 4 4.3.6-3.1 3 .7 4.3L8 11.7l-3.8 2 .7-4.3-3.1-3 4.3-.6z",
  box: "M2 3h12v3H2zM3 6v7h10V6M6.5 8.5h3",
};

/** @param {keyof typeof ICONS} name */
export function icon(name) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.setAttribute("class", `icon ${name}`);
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return svg;
}

/** @type {Record<string, keyof typeof ICONS>} */
const KIND_ICONS = {
  patch: "keys",
  multisample: "keys",
  rhythm_set: "drums",
  performance: "layers",
  sample: "wave",
  stereo: "waves",
  volume: "box",
  song: "notes",
  subtune: "notes",
  sequence: "notes",
  pattern: "notes",
  folder: "folder",
  image: "image",
  disk: "image",
};

/** @param {string} kind */
export function kindIcon(kind) {
  return icon(KIND_ICONS[kind] ?? "sliders");
}

/**
 * Returns a message that stands in for content which is awaited, empty or failed.
 * @param {"waiting" | "empty" | "failed"} state
 * @param {string} heading
 * @param {...Child} rest
 */
export function notice(state, heading, ...rest) {
  return make(
    "div",
    { class: `notice ${state}`, role: state === "failed" ? "alert" : "status" },
    state === "waiting" && make("span", { class: "spinner" }),
    state === "failed" && icon("warning"),
    make("strong", {}, heading),
    ...rest.map((part) => (part && typeof part === "string" ? make("p", {}, part) : part)),
  );
}

/**
 * @param {string} heading
 * @param {...Child} children
 */
export function section(heading, ...children) {
  return make("section", {}, make("h2", {}, heading), ...children);
}

/**
 * @param {string} text
 * @param {() => void} action
 */
export function button(text, action) {
  const made = make("button", { type: "button" }, text);
  made.addEventListener("click", action);
  return made;
}
