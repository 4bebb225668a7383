// Draws an instrument's zones by key and velocity, over a keyboard that plays it.

/** @import { DamagedZone, Instrument, Zone } from "../types.js" */
/** @import { Player } from "../sound/player.js" */
/** @import { TypingKeys } from "../sound/typing.js" */

import { fill, make } from "../dom.js";
import { answers } from "../sound/zones.js";
import { noteName, shortTitleOf, withoutPrefix } from "../words.js";

/** @typedef {Zone | DamagedZone} Area A range of keys and velocities. */

const [LOWEST_KEY, HIGHEST_KEY] = [24, 107];
// Every semitone is as wide as the next, so that zones stand over their keys. These are the
// edges of the white keys, in semitones above C.
const WHITE_EDGES = [0, 5 / 3, 10 / 3, 5, 6.75, 8.5, 10.25, 12];
const WHITE_KEYS = [0, 2, 4, 5, 7, 9, 11];
const HUES = [28, 200, 150, 330, 260, 50];
const MIN_OCTAVES = 3;
const MAX_LAYERS = 12;

/**
 * Returns the lowest and highest key to draw. They span whole octaves, and at most about a
 * piano's, unless a zone would then be out of sight.
 * @param {Area[]} zones
 */
function rangeOf(zones) {
  const lows = zones.map((zone) => Math.min(zone.high_key, Math.max(zone.low_key, LOWEST_KEY)));
  const highs = zones.map((zone) => Math.max(zone.low_key, Math.min(zone.high_key, HIGHEST_KEY)));
  const low = 12 * Math.floor(Math.min(96, ...lows) / 12);
  const high = 12 * Math.floor(Math.max(low + 12 * (MIN_OCTAVES - 1), ...highs) / 12) + 11;
  return [low, Math.min(127, high)];
}

/**
 * Sorts zones that sound together into different layers, where neither hides the other.
 * @param {Area[]} zones
 */
function layersOf(zones) {
  /** @type {(a: Area, b: Area) => boolean} */
  const overlap = (a, b) =>
    a.low_key <= b.high_key &&
    b.low_key <= a.high_key &&
    a.low_velocity <= b.high_velocity &&
    b.low_velocity <= a.high_velocity;
  /** @type {Area[][]} */
  const layers = [];
  for (const zone of zones) {
    const free = layers.find((layer) => !layer.some((other) => overlap(zone, other)));
    if (free) free.push(zone);
    else if (layers.length < MAX_LAYERS) layers.push([zone]);
    else layers[MAX_LAYERS - 1].push(zone);
  }
  return layers;
}

/**
 * @param {Instrument} instrument
 * @param {object} parts
 * @param {Player} parts.player
 * @param {TypingKeys} parts.typing
 * @param {boolean} parts.showsZones
 * @param {DamagedZone[]} parts.damaged
 * @param {AbortSignal} parts.signal
 */
export function keyMap({ zones, samples }, { player, typing, showsZones, damaged, signal }) {
  const areas = [...zones, ...damaged.filter((zone) => zone.is_silent)];
  const [low, high] = rangeOf(areas);
  /** @type {(element: HTMLElement, from: number, to: number) => HTMLElement} */
  const across = (element, from, to) => {
    const [left, right] = [Math.max(from, low), Math.min(to, high + 1)];
    element.style.left = `${(100 * (left - low)) / (high + 1 - low)}%`;
    element.style.width = `${(100 * Math.max(0, right - left)) / (high + 1 - low)}%`;
    return element;
  };

  /** @type {Map<Zone, HTMLElement>} */
  const boxes = new Map();
  const layers = (showsZones ? layersOf(areas) : []).map((layer, number) => {
    const strip = make("div", { class: "layer" }, make("i", {}, "127"), make("i", {}, "1"));
    strip.style.setProperty("--hue", String(HUES[number % HUES.length]));
    for (const zone of layer) {
      const isLost = "is_silent" in zone;
      const sample = isLost ? { name: withoutPrefix(zone.sample.name) } : samples[zone.sample];
      const name = shortTitleOf({ ...sample, kind: "sample" });
      const harm = isLost ? "lost" : damaged.some((d) => isIn(d, zone, sample.name)) && "damaged";
      const label = harm ? `${name} (${harm})` : name;
      const box = make(
        "div",
        { class: harm ? `zone is-${harm}` : "zone", title: `${label}\n${rangeText(zone)}` },
        make("span", {}, label),
      );
      box.style.bottom = `${(100 * (Math.max(1, zone.low_velocity) - 1)) / 127}%`;
      box.style.top = `${(100 * (127 - zone.high_velocity)) / 127}%`;
      if (!isLost) boxes.set(zone, box);
      strip.append(across(box, zone.low_key, zone.high_key + 1));
    }
    return strip;
  });

  /** @type {Map<number, HTMLElement>} */
  const keys = new Map();
  for (let key = low; key <= high; key++) {
    const white = WHITE_KEYS.indexOf(key % 12);
    const octave = key - (key % 12);
    const element = make("div", { class: white < 0 ? "key black" : "key white", "data-key": key });
    element.title = noteName(key);
    element.classList.toggle("mute", !zones.some((z) => z.low_key <= key && key <= z.high_key));
    element.classList.toggle("root", !showsZones && key === samples[0].root_key);
    if (white === 0) element.append(make("span", {}, noteName(key)));
    if (white < 0) keys.set(key, across(element, key, key + 1));
    else
      keys.set(key, across(element, octave + WHITE_EDGES[white], octave + WHITE_EDGES[white + 1]));
  }

  const reach = make("div", { class: "reach", title: "What the computer's keys play" });
  const hint = make("p", { class: "hint keys" });
  const board = make("div", { class: "keymap", role: "img" }, ...layers);
  board.append(
    make("div", { class: "keyboard" }, ...keys.values()),
    make("div", { class: "rail" }, reach),
  );
  board.setAttribute(
    "aria-label",
    showsZones ? zones.map(rangeText).slice(0, 16).join("; ") : "Keyboard",
  );
  board.style.setProperty("--keys", String(high + 1 - low));
  board.style.setProperty("--layers", String(layers.length));
  playByPointer(board, player, (share) =>
    Math.min(high, low + Math.floor(share * (high + 1 - low))),
  );

  const light = () => {
    const down = [...player.down];
    for (const [key, element] of keys) element.classList.toggle("down", player.down.has(key));
    for (const [zone, box] of boxes)
      box.classList.toggle(
        "down",
        down.some((note) => answers(zone, ...note)),
      );
  };
  const showReach = () => {
    across(reach, typing.lowKey, typing.highKey + 1);
    /** @param {string} text */
    const cap = (text) => make("kbd", {}, text);
    fill(
      hint,
      make("span", {}, cap("A"), "–", cap("L"), ` play from ${noteName(typing.lowKey)}`),
      make("span", {}, cap("Z"), cap("X"), " octave"),
      make("span", {}, cap("C"), cap("V"), ` velocity ${typing.velocity}`),
    );
  };
  player.addEventListener("change", light, { signal });
  typing.addEventListener("change", showReach, { signal });
  showReach();
  const scroller = make(
    "div",
    { class: "sideways", tabindex: 0, role: "group", "aria-label": "Key map" },
    board,
  );
  requestAnimationFrame(() => {
    scroller.scrollLeft = reach.offsetLeft + (reach.offsetWidth - scroller.clientWidth) / 2;
  });
  return make("div", { class: "panel" }, scroller, hint);
}

/**
 * Returns whether damage lies in a zone that plays the sample of that name.
 * @param {DamagedZone} damage
 * @param {Zone} zone
 * @param {string} sampleName
 */
function isIn(damage, zone, sampleName) {
  const isSameSample = damage.sample.name === sampleName || !damage.sample.name;
  return isSameSample && damage.low_key <= zone.high_key && zone.low_key <= damage.high_key;
}

/** @param {Area} zone */
function rangeText({ low_key, high_key, low_velocity, high_velocity }) {
  const keys = [...new Set([low_key, high_key])].map(noteName).join(" to ");
  return `${keys}, velocity ${low_velocity} to ${high_velocity}`;
}

/**
 * Lets the mouse or a finger play. A key is louder towards its front; in the zones, the height is
 * the velocity.
 * @param {HTMLElement} board
 * @param {Player} player
 * @param {(share: number) => number} keyAt
 */
function playByPointer(board, player, keyAt) {
  /** @type {Map<number, number | undefined>} The key under each pointer that is down. */
  const pointers = new Map();
  /** @param {PointerEvent} event */
  const noteAt = ({ clientX, clientY }) => {
    const under = document.elementFromPoint(clientX, clientY)?.closest(".key, .layer");
    if (!(under instanceof HTMLElement)) return [];
    const { left, top, width, height } = under.getBoundingClientRect();
    const depth = Math.min(1, Math.max(0, (clientY - top) / height));
    return under.dataset.key
      ? [Number(under.dataset.key), Math.round(30 + 97 * depth)]
      : [keyAt((clientX - left) / width), Math.round(127 - 126 * depth)];
  };
  /** @type {(event: PointerEvent, note: number[]) => void} */
  const move = ({ pointerId }, [key, velocity]) => {
    const before = pointers.get(pointerId);
    if (before === key) return;
    if (before !== undefined) player.lift(before);
    if (key !== undefined) player.press(key, velocity);
    pointers.set(pointerId, key);
  };
  board.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    board.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, undefined);
    move(event, noteAt(event));
  });
  board.addEventListener("pointermove", (event) => {
    if (pointers.has(event.pointerId)) move(event, noteAt(event));
  });
  board.addEventListener("lostpointercapture", (event) => {
    move(event, []);
    pointers.delete(event.pointerId);
  });
}
