// Shows the download buttons, and lets a file be dragged out of the page.

/** @import { Offer, Row, View } from "../types.js" */

import { urlOf } from "../api.js";
import { fill, icon, make } from "../dom.js";
import { changes, saveSetting, setting } from "../settings.js";

// Only browsers built on Chromium turn a drag into a file, and only they have this property.
const CAN_DRAG_FILES = "userAgentData" in navigator;
const SINGLE_INSTRUMENTS = ["patch", "rhythm_set", "multisample"];

/**
 * Makes dragging an element drop a download, where the browser allows it.
 * @param {HTMLElement} element
 * @param {() => {url: string, name: string}} fileOf
 */
function makeDraggable(element, fileOf) {
  if (!CAN_DRAG_FILES) return;
  element.draggable = true;
  element.addEventListener("dragstart", ({ dataTransfer }) => {
    if (!dataTransfer) return;
    const { url, name } = fileOf();
    const type = name.endsWith(".wav") ? "audio/wav" : "application/octet-stream";
    // A link also carries its address, which some programs would take in place of the file.
    dataTransfer.clearData();
    dataTransfer.setData("DownloadURL", `${type}:${name}:${new URL(url, location.href)}`);
    dataTransfer.effectAllowed = "copy";
  });
}

/**
 * Lets a sample's row be dragged out as a WAV, and an instrument's as a SoundFont.
 * @param {HTMLElement} element
 * @param {Row} row
 */
export function makeRowDraggable(element, { address, kind, seconds, zones, is_damaged }) {
  const isInstrument = zones && SINGLE_INSTRUMENTS.includes(kind);
  if (!(seconds || isInstrument)) return;
  const [id, suffix] = isInstrument
    ? ["sf2", ".sf2"]
    : ["audio", is_damaged ? " (damaged).wav" : ".wav"];
  makeDraggable(element, () => ({
    url: urlOf("download", { at: address, as: id }),
    name: address.split("/").pop() + suffix,
  }));
}

/**
 * Returns a link that downloads a file when it is clicked or dragged.
 * @param {boolean} isPrimary
 * @param {string} label
 */
function downloadLink(isPrimary, label) {
  const link = make("a", { class: isPrimary ? "button primary" : "button" });
  makeDraggable(link, () => ({ url: link.href, name: link.download }));
  return fill(link, icon("download"), label);
}

/**
 * @param {HTMLAnchorElement} link
 * @param {string} url
 * @param {Offer} offer
 */
function pointAt(link, url, { file_name, note }) {
  link.href = url;
  link.download = file_name;
  link.title = [file_name, note, CAN_DRAG_FILES && "Click it, or drag it to a folder."]
    .filter(Boolean)
    .join("\n");
  return link;
}

/**
 * Returns a view's download buttons. The first offer is the one that most people want.
 * @param {View} view
 * @param {AbortSignal} signal
 */
export function downloads({ address, downloads: offers }, signal) {
  if (!offers.length) return null;
  /** @param {Offer} offer */
  const urlFor = ({ id }) => urlOf("download", { at: address, as: id });
  const forDaws = offers.filter((offer) => offer.is_for_daw);
  const note = make("p", { class: "hint" }, offers[0].note);
  const row = make("div", { class: "offers" });
  for (const offer of offers) {
    const isPrimary = offer === offers[0] && !offer.file_name.endsWith(".json");
    if (offer === forDaws[0]) {
      row.append(dawChooser("Download for", forDaws, urlFor, note, signal));
    } else if (!offer.is_for_daw) {
      row.append(pointAt(downloadLink(isPrimary, offer.label), urlFor(offer), offer));
    }
  }
  return make("div", { class: "downloads", role: "group", "aria-label": "Downloads" }, row, note);
}

/**
 * Returns a download button joined to a menu of DAWs. All such menus show the same DAW.
 * @param {string} label
 * @param {Offer[]} offers One for each DAW.
 * @param {(offer: Offer) => string} urlFor
 * @param {HTMLElement} note Is filled with what the download holds.
 * @param {AbortSignal} signal
 */
export function dawChooser(label, offers, urlFor, note, signal) {
  const link = downloadLink(true, label);
  const options = offers.map((offer) => make("option", {}, offer.label));
  const select = make("select", { "aria-label": "DAW" }, ...options);
  const show = () => {
    const offer = offers.find((one) => one.label === setting("daw", "")) ?? offers[0];
    select.selectedIndex = offers.indexOf(offer);
    pointAt(link, urlFor(offer), offer).setAttribute("aria-label", `${label} ${offer.label}`);
    const untried = `This download has never been tried in ${offer.label}.`;
    fill(note, offer.note, !offer.is_tried && make("span", { class: "untried" }, untried));
  };
  select.addEventListener("change", () => saveSetting("daw", offers[select.selectedIndex].label));
  changes.addEventListener("settings", show, { signal });
  show();
  return make("span", { class: "joined" }, link, select);
}
