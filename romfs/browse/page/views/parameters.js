// Shows any document of parameters: plain values in columns, and what is nested under headings.

import { make } from "../dom.js";
import { grouped, spelledOut } from "../words.js";

const LONG_TEXT = 26;
const MAX_OPEN_ENTRIES = 8;
const MAX_TABLE_COLUMNS = 10;

/**
 * @param {unknown} value
 * @returns {value is Record<string, unknown>}
 */
const isRecord = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/**
 * Returns a value as one line of text.
 * @param {unknown} value
 * @returns {string | null} Null if it takes more than a line.
 */
function inline(value) {
  if (value === null || value === undefined || value === "") return "–";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "number") return String(Math.round(value * 1e4) / 1e4);
  if (Array.isArray(value)) {
    const isFlat = value.every((one) => typeof one !== "object" || one === null);
    return isFlat ? value.map(inline).join(", ") || "–" : null;
  }
  if (!isRecord(value)) return String(value);
  const keys = Object.keys(value).join();
  if (keys === "number,name") return `${inline(value.number)} ${value.name ?? ""}`;
  return keys ? null : "–";
}

/**
 * @param {Record<string, unknown>} document
 * @param {boolean} [isOutermost] Its short groups start open.
 * @returns {HTMLElement}
 */
export function parameters(document, isOutermost = false) {
  const pairs = [];
  const groups = [];
  for (const [key, value] of Object.entries(document)) {
    const text = inline(value);
    if (text === null) {
      const isShort = !Array.isArray(value) || value.length <= MAX_OPEN_ENTRIES;
      groups.push(group(spelledOut(key), value, isOutermost && isShort));
    } else {
      const width = { class: text.length > LONG_TEXT && "wide" };
      pairs.push(make("div", width, make("dt", {}, spelledOut(key)), make("dd", {}, text)));
    }
  }
  return make(
    "div",
    { class: "parameters" },
    pairs.length > 0 && make("dl", {}, ...pairs),
    ...groups,
  );
}

/**
 * Returns a group that folds. It is filled when it is opened: a rhythm set has thousands of values.
 * @param {string} heading
 * @param {unknown} value
 * @param {boolean} [isOpen]
 * @returns {HTMLElement}
 */
function group(heading, value, isOpen = false) {
  const count = Array.isArray(value) && make("small", {}, grouped(value.length));
  const element = make("details", { open: isOpen }, make("summary", {}, heading, count));
  const complete = () => element.append(contents(value));
  if (isOpen) complete();
  else element.addEventListener("toggle", complete, { once: true });
  return element;
}

/** @param {unknown} value */
function contents(value) {
  if (isRecord(value)) return parameters(value);
  const list = Array.isArray(value) ? value : [value];
  if (list.every(isRecord)) {
    const columns = [...new Set(list.flatMap(Object.keys))];
    const isFlat = list.every((row) => Object.values(row).every((cell) => inline(cell) !== null));
    if (isFlat && columns.length <= MAX_TABLE_COLUMNS) return table(columns, list);
  }
  const entries = list.map((one, place) => {
    const text = inline(one);
    return text === null
      ? group(headingOf(one, place), one)
      : make("p", {}, `${place + 1}: ${text}`);
  });
  return make("div", { class: "parameters" }, ...entries);
}

/**
 * @param {unknown} entry
 * @param {number} place
 */
function headingOf(entry, place) {
  const fields = isRecord(entry) ? entry : {};
  const keys = [fields.note, fields.low_note, fields.high_note].filter(
    (note) => typeof note === "string",
  );
  const named = [fields, ...Object.values(fields)]
    .filter(isRecord)
    .find(({ name }) => typeof name === "string");
  return [place + 1, keys.join("–"), named?.name].filter(Boolean).join(" · ");
}

/**
 * @param {string[]} columns
 * @param {Record<string, unknown>[]} rows
 */
function table(columns, rows) {
  const head = make("tr", {}, ...columns.map((column) => make("th", {}, spelledOut(column))));
  const body = rows.map((row) =>
    make("tr", {}, ...columns.map((column) => make("td", {}, inline(row[column])))),
  );
  return make("div", { class: "sideways", tabindex: 0 }, make("table", {}, head, ...body));
}
