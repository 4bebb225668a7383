// Shows where an item is: its path in the tree and in a mount, and its copies on other discs.

/** @import { Row, View } from "../types.js" */

import * as api from "../api.js";
import { button, fill, make, section } from "../dom.js";
import { linkTo } from "../route.js";
import { grouped } from "../words.js";
import { copiesOf } from "./row.js";

// Asking makes the mount open the image, which is wasted on somebody who is stepping past.
const LINGER_SECONDS = 0.3;
const COPIED_SECONDS = 2;

/**
 * Returns the item's path in the tree, in which each folder leads to its own list. If the library
 * is mounted, a button joins it that copies the path in the mount.
 * @param {View} view
 * @param {AbortSignal} signal
 */
export function pathLine(view, signal) {
  const names = view.path.split("/");
  const steps = names.slice(0, -1).flatMap((name, place) => {
    const at = names.slice(0, place + 1).join("/");
    return [make("a", linkTo({ at, q: "", kind: "", family: "", starred: "" }), name), "/"];
  });
  const path = make("span", { class: "path" }, ...steps, names[names.length - 1]);
  const element = make("p", { class: "path-line" }, view.path !== view.name && path);
  api
    .pause(LINGER_SECONDS, signal)
    .then(() => api.mounted(view.address, signal))
    .then(
      (mounted) => mounted.path && element.append(copyButton(mounted.path, path)),
      () => {}, // the path in the tree is still shown
    );
  return element;
}

/**
 * @param {string} path
 * @param {HTMLElement} shown Takes the path, selected, if the browser refuses the clipboard.
 */
function copyButton(path, shown) {
  const element = button("Copy path", async () => {
    try {
      await navigator.clipboard.writeText(path);
    } catch {
      element.before(fill(shown, path));
      getSelection()?.selectAllChildren(shown);
      return;
    }
    element.textContent = "Copied";
    await api.pause(COPIED_SECONDS);
    element.textContent = "Copy path";
  });
  element.title = path;
  element.ariaLive = "polite";
  return element;
}

/**
 * Lists the other places that hold the same sound.
 * @param {Row} row
 * @param {string} compared What copies have in common.
 */
export function copies(row, compared) {
  if (!row.copy_count) return null;
  const lines = row.copies.map(({ address, source }) =>
    make(
      "li",
      {},
      make("a", linkTo({ item: address, channel: "" }), source),
      " ",
      make("span", { class: "path" }, address),
    ),
  );
  const unshown = row.copy_count - lines.length;
  return section(
    `${copiesOf(row)} elsewhere`,
    make("ul", { class: "plain" }, ...lines),
    make("p", { class: "hint" }, unshown > 0 && `And ${grouped(unshown)} more. `, compared),
  );
}
