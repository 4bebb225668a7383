// Shows the stars: the button of one item, the count at the top, and the page of them all.

/** @import { Starred } from "../types.js" */

import * as api from "../api.js";
import { button, byId, fill, icon, make, section } from "../dom.js";
import { go, route } from "../route.js";
import { changes, setStarred, starred } from "../settings.js";
import { counted, grouped } from "../words.js";
import { dawChooser } from "./downloads.js";

/** @typedef {{address: string, copies: {address: string}[]}} Starrable An item and its copies. */

const MAX_MISSING = 50;
const WHOLE_LIST = { at: "", q: "", kind: "", family: "", item: "", channel: "" };

const opener = byId("starred", HTMLButtonElement);
const bar = byId("starred-bar", HTMLElement);
const note = make("p", { class: "hint" });
let showing = new AbortController();

/**
 * Returns the addresses under which an item is starred. Copies share a row, and so they share a
 * star, but for the list of stars, where each stands alone.
 * @param {Starrable} item
 */
function starsOf({ address, copies }) {
  const addresses = [address, ...(route.starred ? [] : copies.map((copy) => copy.address))];
  return addresses.filter((one) => starred().has(one));
}

/** @param {Starrable} item */
export function isStarred(item) {
  return starsOf(item).length > 0;
}

/** @param {Starrable} item */
export function toggleStar(item) {
  if (isStarred(item)) setStarred(starsOf(item), false);
  else setStarred([item.address], true);
}

/**
 * @param {Starrable} item
 * @param {AbortSignal} signal
 */
export function starButton(item, signal) {
  const attributes = { type: "button", id: "star", "aria-label": "Star", title: "Star (*)" };
  const element = make("button", attributes, icon("star"));
  const show = () => element.setAttribute("aria-pressed", String(isStarred(item)));
  element.addEventListener("click", () => toggleStar(item));
  changes.addEventListener("stars", show, { signal });
  show();
  return element;
}

/** Brings the button at the top, and the download above the list, in line with the route. */
export async function showStarredControls() {
  const count = starred().size;
  opener.setAttribute("aria-pressed", String(Boolean(route.starred)));
  fill(opener, icon("star"), make("span", {}, "Starred"), " ", make("small", {}, grouped(count)));
  bar.hidden = note.hidden = !(route.starred && count);
  if (bar.hidden || bar.childElementCount) return;
  showing.abort();
  showing = new AbortController();
  const { signal } = showing;
  const answer = await api.starred(signal).catch(() => null); // the list shows why
  if (!answer) return;
  /** @param {{id: string}} offer */
  const urlFor = ({ id }) => api.urlOf("starred-zip", { as: id });
  fill(bar, dawChooser("Download all for", answer.downloads, urlFor, note, signal));
}

/**
 * Returns the parts of the pane that stands beside the list of stars.
 * @param {Starred} answer
 * @param {AbortSignal} signal
 */
export function starredPane({ missing }, signal) {
  const lead = make("p", { class: "lead" });
  const actions = make("div", { class: "offers" });
  /** @type {string[]} */
  let removed = [];
  const removeAll = button("Remove all stars", () => {
    removed = [...starred()];
    setStarred(removed, false);
    undo.focus();
  });
  const undo = button("Put the stars back", () => {
    setStarred(removed, true);
    removeAll.focus();
  });
  const lost = make("div");
  const show = () => {
    const count = starred().size;
    lead.textContent = count
      ? `${counted(count, "star")}. “Download all” gives you the sounds in one zip, side by side.`
      : "Star the sounds that you want for a song, and download them here in one zip.";
    fill(actions, count ? removeAll : removed.length > 0 && undo);
    fill(lost, missingStars(missing.filter((address) => starred().has(address))));
  };
  changes.addEventListener("stars", show, { signal });
  show();
  return [make("header", {}, make("h1", {}, "Starred")), lead, note, actions, lost];
}

/** @param {string[]} addresses */
function missingStars(addresses) {
  if (!addresses.length) return null;
  const lines = addresses.slice(0, MAX_MISSING).map((one) => make("li", { class: "path" }, one));
  const unshown = addresses.length - lines.length;
  const advice = "Their files were moved, renamed or removed. The stars return when the files do.";
  return section(
    "Not in the library now",
    make("ul", { class: "plain" }, ...lines),
    make("p", { class: "hint" }, unshown > 0 && `And ${grouped(unshown)} more. `, advice),
    button("Remove these stars", () => setStarred(addresses, false)),
  );
}

opener.addEventListener("click", () => go({ ...WHOLE_LIST, starred: route.starred ? "" : "1" }));
changes.addEventListener("stars", showStarredControls);
