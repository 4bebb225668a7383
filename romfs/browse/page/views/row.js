// Draws one row of the results, with what tells it from similar sounds.

/** @import { Row } from "../types.js" */

import { fill, icon, kindIcon, make } from "../dom.js";
import { route } from "../route.js";
import { counted, duration, shortTitleOf, spelledOut, titleOf, withoutPrefix } from "../words.js";
import { makeRowDraggable } from "./downloads.js";

/**
 * @param {number} place
 * @param {Row | undefined} row Undefined while it is being fetched.
 */
export function rowElement(place, row) {
  const element = make("div", { id: `row-${place}`, role: "option", "aria-posinset": place + 1 });
  element.className = row ? `row kind-${row.kind}` : "row pending";
  if (!row) return element;
  element.classList.toggle("no-audio", !row.has_audio);
  const copies = row.copies.map(({ source }) => `Also in ${source}`);
  element.title = [`${spelledOut(row.kind)}: ${titleOf(row)}`, row.address, ...copies].join("\n");
  makeRowDraggable(element, row);
  return fill(
    element,
    kindIcon(row.kind),
    make(
      "span",
      { class: "line" },
      make("span", { class: "name" }, shortTitleOf(row)),
      row.is_damaged && damageMark(),
      row.families[0] && make("span", { class: "tag" }, row.families[0]),
      make("span", { class: "size" }, sizeOf(row)),
    ),
    make(
      "span",
      { class: "line" },
      make("span", { class: "label" }, row.label),
      make("span", { class: "where" }, whereIs(row)),
      row.copy_count > 0 && make("span", { class: "copies" }, `+${copiesOf(row)}`),
    ),
    // An option may hold no button. From the keyboard, a key sets the star.
    make("span", { class: "star-mark", role: "img", "aria-label": "starred" }, icon("star")),
  );
}

/**
 * @param {HTMLElement} element
 * @param {boolean} isStarred
 */
export function showStar(element, isStarred) {
  element.classList.toggle("starred", isStarred);
  element.querySelector(".star-mark")?.setAttribute("aria-hidden", String(!isStarred));
}

export function damageMark() {
  return make("span", { class: "damaged" }, icon("warning"), "Damaged");
}

/** @param {Row} row */
export function copiesOf({ copy_count }) {
  return copy_count === 1 ? "1 copy" : `${copy_count.toLocaleString("en")} copies`;
}

/** @param {Row} row */
function sizeOf({ zones, seconds }) {
  if (seconds !== null) return duration(seconds);
  return zones ? counted(zones, "zone") : "";
}

/**
 * Returns the row's source, bank and volume. The source is left out where all rows share it.
 * @param {Row} row
 */
function whereIs({ image, source, within, volume }) {
  const isOneImage = !image || `${route.at}/`.startsWith(`${image}/`);
  const hasVolume = volume && !within.includes(volume);
  return [!isOneImage && source, within, hasVolume && withoutPrefix(volume)]
    .filter(Boolean)
    .join(" · ");
}
