// Connects the parts of the page to the route, to the keys and to the reading of the library.

/** @import { Cause, Route } from "./route.js" */

import * as api from "./api.js";
import { byId } from "./dom.js";
import { follow, go, route } from "./route.js";
import { listenToMidi } from "./sound/midi.js";
import { Player } from "./sound/player.js";
import { TypingKeys } from "./sound/typing.js";
import { Detail } from "./views/detail.js";
import { showOutcome } from "./views/filters.js";
import { LibraryTree } from "./views/library.js";
import { showProgress } from "./views/progress.js";
import { Results } from "./views/results.js";

const POLL_SECONDS = { starting: 0.05, reading: 0.3, idle: 2 };
const QUESTION = /** @type {const} */ (["at", "q", "kind", "category"]);

const search = byId("search", HTMLInputElement);
const autoplay = byId("autoplay", HTMLInputElement);
const volume = byId("volume", HTMLInputElement);
const midi = byId("midi", HTMLButtonElement);
const drawer = byId("drawer", HTMLButtonElement);
const gone = byId("gone", HTMLElement);
const list = byId("results", HTMLElement);

const player = new Player();
const typing = new TypingKeys(player);
const library = new LibraryTree(byId("branches", HTMLElement));
const detail = new Detail(byId("detail", HTMLElement), player, typing);
let isReading = true;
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
  if (route.at !== before.at) library.reveal();
  if (cause === "choosing" && drawer.ariaExpanded === "true") setDrawer(false);

  const plays = autoplay.checked && cause !== "history" && Boolean(route.item);
  const isSame =
    (route.item || route.at) === (before.item || before.at) && !route.item === !before.item;
  if (!isSame || route.channel !== before.channel) detail.show(plays);
  else if (plays && !isNewQuestion && cause === "choosing") player.audition();
}

function showFrame() {
  if (search.value !== route.q) search.value = route.q;
  search.placeholder = `Search ${route.at ? `in ${route.at.split("/").pop()}` : "everything"}`;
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
  const keepsArrows = target === volume || target instanceof HTMLPreElement;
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
  else if (key === "Enter" && (isTyping || isList)) results.enter();
  else if (isTyping) return false;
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

/** Polls the server, to show results as images are read and to notice when it has gone. */
async function watch() {
  let [version, troubles] = [-1, ""];
  for (;;) {
    const status = await api.status().catch(api.failureOf);
    gone.hidden = !(status instanceof api.Failure);
    if (status instanceof api.Failure) {
      gone.textContent = status.message;
      await api.pause(POLL_SECONDS.idle);
      continue;
    }
    detail.libraryName = status.name;
    showProgress(status);
    const nowTroubles = `${status.away} ${status.troubled}`;
    if (nowTroubles !== troubles && !route.item) detail.show(false);
    troubles = nowTroubles;
    const hasChanged = status.version !== version || status.reading !== isReading;
    [version, isReading] = [status.version, status.reading];
    if (hasChanged || mustAskAgain) results.refresh();
    if (hasChanged || isReading) await library.refresh(status.top);
    const isStarting = !status.items && performance.now() < 2000;
    await api.pause(POLL_SECONDS[isReading ? (isStarting ? "starting" : "reading") : "idle"]);
  }
}

addEventListener("keydown", (event) => {
  if (event.defaultPrevented || event.isComposing || event.ctrlKey || event.metaKey || event.altKey)
    return;
  if (takeKey(event)) event.preventDefault();
});
for (const type of ["keydown", "pointerdown"]) addEventListener(type, () => player.wake());
search.addEventListener("input", () => go({ q: search.value }, "typing"));
volume.addEventListener("input", () => player.setVolume(volume.valueAsNumber));
drawer.addEventListener("click", () => setDrawer(drawer.ariaExpanded !== "true"));
document.querySelector("main")?.addEventListener("pointerdown", () => {
  if (drawer.ariaExpanded === "true") setDrawer(false);
});
midi.addEventListener("click", connectMidi);
navigator.permissions?.query({ name: "midi" }).then(
  ({ state }) => (state === "granted" ? connectMidi() : undefined),
  () => {}, // not every browser knows the name
);

player.setVolume(volume.valueAsNumber);
follow(showRoute);
// Somebody quick may have typed before this ran.
if (search.value && !route.q) go({ q: search.value }, "typing");
showFrame();
results.search();
if (route.item) detail.show(false);
watch();
