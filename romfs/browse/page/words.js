// Turns keys, kinds and numbers into text for people.

const NOTES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const ABBREVIATIONS = /\b(lfo\d?|tva|tvf|midi|osc\d?|efx|mfx|fxm|pwm|id|fat|eq|rps|sid)\b/g;
const NUMBERS = new Intl.NumberFormat("en");

/** @type {Record<string, string>} */
const PLURALS = { patch: "Patches", stereo: "Stereo", system: "System" };

/** @param {number} key MIDI key 60 is C4. */
export function noteName(key) {
  return `${NOTES[key % 12]}${Math.floor(key / 12) - 1}`;
}

/** @param {string} key Such as `lfo_rate_hz`. */
export function spelledOut(key) {
  const text = key
    .replaceAll("_", " ")
    .replace(ABBREVIATIONS, (word) => word.toUpperCase())
    .replace(/ hz$/, " (Hz)")
    .replace(/ db$/, " (dB)")
    .replace(/ (cents|semitones|seconds|percent|bytes|ms)$/, " ($1)");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string} kind */
export function kindsName(kind) {
  return PLURALS[kind] ?? `${spelledOut(kind)}s`;
}

/** @param {number} number */
export function grouped(number) {
  return NUMBERS.format(number);
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  return seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(2)} s`;
}

/**
 * Returns an item's name for display. A stored name may hold controls, or nothing at all.
 * @param {{name: string, kind: string, label?: string}} item
 */
export function titleOf({ name, kind, label = "" }) {
  return name.replace(/[\p{Cc}\p{Cf}]/gu, "?").trim() || `${spelledOut(kind)} ${label}`;
}

/**
 * Returns the name of an item whose category is not known, without a prefix such as "STR:".
 * @param {string} name
 */
export function withoutPrefix(name) {
  return name.replace(/^.{3}:(?=.*\S)/, "");
}

/**
 * Returns the name without the category that some machines keep in front of it.
 * @param {{name: string, kind: string, label?: string, category?: string}} item
 */
export function shortTitleOf(item) {
  const [, prefix, rest] = /^(.{3}):(.*\S.*)$/s.exec(item.name) ?? [];
  const isPrefixed = rest !== undefined && prefix?.trim() === item.category;
  return titleOf(isPrefixed ? { ...item, name: rest } : item);
}
