/** @import { Offer, View } from "../types.js" */

import { urlOf } from "../api.js";
import { fill, icon, make } from "../dom.js";

const DAW_KEY = "daw";

/**
 * @param {HTMLAnchorElement} link
 * @param {string} at
 * @param {Offer} offer
 */
function pointAt(link, at, { id, file_name, note }) {
  link.href = urlOf("download", { at, as: id });
  link.download = file_name;
  link.title = [file_name, note].filter(Boolean).join("\n");
  return link;
}

/**
 * Returns a view's download buttons. The first offer is the one that most people want.
 * @param {View} view
 */
export function downloads({ address, downloads: offers }) {
  if (!offers.length) return null;
  const forDaws = offers.filter((offer) => offer.is_for_daw);
  const note = make("p", { class: "hint" }, offers[0].note);
  const row = make("div", { class: "offers" });
  for (const offer of offers) {
    const look = {
      class:
        offer === offers[0] && !offer.file_name.endsWith(".json") ? "button primary" : "button",
    };
    if (offer === forDaws[0]) {
      row.append(dawChooser(address, forDaws, make("a", look), offer === offers[0] ? note : null));
    } else if (!offer.is_for_daw) {
      row.append(pointAt(make("a", look, icon("download"), offer.label), address, offer));
    }
  }
  return make("div", { class: "downloads", role: "group", "aria-label": "Downloads" }, row, note);
}

/**
 * @param {string} at
 * @param {Offer[]} offers
 * @param {HTMLAnchorElement} link
 * @param {HTMLElement | null} note
 */
function dawChooser(at, offers, link, note) {
  const options = offers.map(({ id, label }) =>
    make("option", { value: id, selected: id === sessionStorage.getItem(DAW_KEY) }, label),
  );
  const select = make("select", { "aria-label": "DAW" }, ...options);
  const show = () => {
    const offer = offers[select.selectedIndex];
    pointAt(link, at, offer).setAttribute("aria-label", `Download for ${offer.label}`);
    if (note) fill(note, offer.note);
  };
  select.addEventListener("change", () => {
    sessionStorage.setItem(DAW_KEY, select.value);
    show();
  });
  show();
  return make("span", { class: "joined" }, fill(link, icon("download"), "Download for"), select);
}
