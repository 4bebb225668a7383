// Connects the parts of the page to the route, to the keys and to the reading of the library.

/** @import { Cause, Route } from "./route.js" */
/** @import { Status } from "./types.js" */

import * as api from "./api.js";
import { byId } from "./dom.js";
import { follow, go, route } from "./route.js";
import {
  changes,
  reloadSettings,
  saveSetting,
  setting,
  starred,
  storageProblem,
} from "./settings.js";
import { listenToMidi } from "./sound/midi.js";
import { Player } from "./sound/player.js";
import { forgetSounds } from "./sound/sounds.js";
import { TypingKeys } from "./sound/typing.js";
import { Detail } from "./views/detail.js";
import { showOutcome } from "./views/filters.js";
import { LibraryTree } from "./views/library.js";
import { showProgress } from "./views/progress.js";
import { Results } from "./views/results.js";
import { showStarredControls, toggleStar } from "./views/stars.js";
import { watch } from "./watching.js";

// These use the up and down arrows themselves.
const KEEP_ARROWS = 'input[type="range"], input[type="number"], pre';
const DEFAULT_VOLUME = 0.8;
const QUESTION = /** @type {const} */ (["at", "q", "kind", "family", "starred"]);

const search = byId("search", HTMLInputElement);
const autoplay = byId("autoplay", HTMLInputElement);
const volume = byId("volume", HTMLInputElement);
const midi = byId("midi", HTMLButtonElement);
const drawer = byId("drawer", HTMLButtonElement);
const alert = byId("alert", HTMLElement);
const list = byId("results", HTMLElement);

const player = new Player();
const typing = new TypingKeys(player);
const library = new LibraryTree(byId("branches", HTMLElement));
const detail = new Detail(byId("detail", HTMLElement), player, typing);
let version = -1;
let isReading = true;
let outage = "";
let storedStars = new Set(starred());
let mustAskAgain = false;
const results = new Results(list, (outcome) => {
  mustAskAgain = outcome instanceof api.Failure && outcome.isPassing;
  showOutcome(outcome, isReading);
});

/**
 * Brings every part of the page in line with a new route.
 * @param {Route} before
 * @param {Cause} cause
 */
function showRoute(before, cause) {
  showFrame();
  const isNewQuestion = QUESTION.some((field) => route[field] !== before[field]);
  if (isNewQuestion) results.search();
  else results.locate();
  if (route.at !== before.at || route.starred !== before.starred) library.reveal();
  if (cause === "choosing" && drawer.ariaExpanded === "true") setDrawer(false);

  const plays = autoplay.checked && cause !== "history" && Boolean(route.item);
  const isSame = route.item
    ? route.item === before.item
    : !before.item && route.at === before.at && route.starred === before.starred;
  if (!isSame || route.channel !== before.channel) detail.show(plays);
  else if (plays && !isNewQuestion && cause === "choosing") player.audition();
}

function showFrame() {
  if (search.value !== route.q) search.value = route.q;
  const scope = route.starred ? "your stars" : route.at.split("/").pop();
  search.placeholder = scope ? `Search in ${scope}` : "Search everything";
  showStarredControls();
  document.body.classList.toggle("has-item", Boolean(route.item));
}

/** @param {boolean} isOpen */
function setDrawer(isOpen) {
  drawer.setAttribute("aria-expanded", String(isOpen));
  document.body.classList.toggle("has-drawer", isOpen);
  if (isOpen) library.focus();
  else drawer.focus();
}

/**
 * Acts on a key press.
 * @param {KeyboardEvent} event
 * @returns {boolean} Whether the key was for the page, and not for the browser.
 */
function takeKey(event) {
  const { key, target } = event;
  const isTyping = target === search;
  if (key === "Escape") {
    const wasSounding = Boolean(player.sampler?.voices.size);
    player.stop();
    if (drawer.ariaExpanded === "true") setDrawer(false);
    return wasSounding; // in silence, it clears the search box
  }
  if (target instanceof HTMLSelectElement) return false;
  const isList = target === list;
  const keepsArrows = target instanceof Element && target.matches(KEEP_ARROWS);
  /** @type {Record<string, number | false>} */
  const steps = {
    ArrowDown: !keepsArrows && 1,
    ArrowUp: !keepsArrows && -1,
    PageDown: (isList || isTyping) && results.rowsInSight,
    PageUp: (isList || isTyping) && -results.rowsInSight,
    End: isList && Infinity,
    Home: isList && -Infinity,
  };
  const isControl = target instanceof HTMLElement && target.matches("button, input, summary");
  if (steps[key]) results.step(steps[key]);
  else if (key === "Enter" && event.shiftKey && (isTyping || isList)) starChosen();
  else if (key === "Enter" && (isTyping || isList)) results.enter();
  else if (isTyping) return false;
  else if (key === "*") starChosen();
  else if (key === "/") search.select();
  else if (key === " " && !isControl && player.canAudition) player.toggle();
  else return typing.take(event);
  return true;
}

async function connectMidi() {
  try {
    await listenToMidi(player, (inputs) => {
      midi.textContent = inputs.length ? `MIDI: ${inputs.join(", ")}` : "MIDI: no keyboard found";
      midi.title = midi.textContent;
      midi.classList.toggle("on", inputs.length > 0);
    });
  } catch (error) {
    midi.textContent =
      "requestMIDIAccess" in navigator ? "MIDI was refused" : "No MIDI in this browser";
    midi.title = String(error);
  }
}

/**
 * Shows results as images are read and as the library changes, and notices when romfs has gone.
 * @param {Status | api.Failure} status
 */
async function showStatus(status) {
  outage = status instanceof api.Failure ? status.message : "";
  showAlert();
  if (status instanceof api.Failure) return;
  const isFirst = version < 0;
  const hasChanged = status.version !== version || status.reading !== isReading;
  [version, isReading] = [status.version, status.reading];
  [detail.libraryName, detail.compared] = [status.name, status.compared];
  showProgress(status);
  if (isFirst && !route.item) detail.show(false);
  if (hasChanged) forgetSounds();
  detail.refresh(version, isReading);
  if (hasChanged || mustAskAgain) results.refresh();
  if (hasChanged || isReading) await library.refresh(status.top);
}

function showAlert() {
  const problem = storageProblem();
  const text = outage || (problem && `Stars and settings last only until romfs stops. ${problem}`);
  if (alert.textContent !== text) alert.textContent = text;
  alert.hidden = !text;
}

function showSettings() {
  autoplay.checked = setting("autoplay", true);
  if (!volume.matches(":active")) volume.valueAsNumber = setting("volume", DEFAULT_VOLUME);
  player.setVolume(volume.valueAsNumber);
}

/**
 * Lists the stars anew when one was added or all are gone. A row whose star was removed stays, so
 * that a slip can be undone.
 */
function showStoredStars() {
  const isNew = [...starred()].some((address) => !storedStars.has(address));
  const isEmptied = storedStars.size > 0 && !starred().size;
  storedStars = new Set(starred());
  if (route.starred && (isNew || isEmptied)) results.refresh();
}

function starChosen() {
  const item = results.chosenRow ?? detail.item;
  if (item) toggleStar(item);
}

addEventListener("keydown", (event) => {
  if (event.defaultPrevented || event.isComposing || event.ctrlKey || event.metaKey || event.altKey)
    return;
  if (takeKey(event)) event.preventDefault();
});
for (const type of ["keydown", "pointerdown"]) addEventListener(type, () => player.wake());
search.addEventListener("input", () => go({ q: search.value }, "typing"));
volume.addEventListener("input", () => player.setVolume(volume.valueAsNumber));
volume.addEventListener("change", () => saveSetting("volume", volume.valueAsNumber));
autoplay.addEventListener("change", () => saveSetting("autoplay", autoplay.checked));
changes.addEventListener("settings", showSettings);
changes.addEventListener("stored", showAlert);
changes.addEventListener("stored", showStoredStars);
addEventListener("focus", reloadSettings);
drawer.addEventListener("click", () => setDrawer(drawer.ariaExpanded !== "true"));
document.querySelector("main")?.addEventListener("pointerdown", () => {
  if (drawer.ariaExpanded === "true") setDrawer(false);
});
midi.addEventListener("click", connectMidi);
navigator.permissions?.query({ name: "midi" }).then(
  ({ state }) => (state === "granted" ? connectMidi() : undefined),
  () => {}, // not every browser knows the name
);

showSettings();
reloadSettings();
follow(showRoute);
// Somebody quick may have typed before this ran.
if (search.value && !route.q) go({ q: search.value }, "typing");
showFrame();
results.search();
if (route.item) detail.show(false);
watch(showStatus);
