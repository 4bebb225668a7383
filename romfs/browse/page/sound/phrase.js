// Chooses a few notes that show what an instrument is, all of them inside its range.

/** @import { Instrument, Zone } from "../types.js" */

import { answers } from "./zones.js";

/** @typedef {{key: number, velocity: number, start: number, seconds: number}} PhraseNote */

const VELOCITY = 100;
const STEP_SECONDS = 0.22;
const KIT_NOTES = 8;
const FIRST_DRUM_KEY = 36;
const SLOW_ATTACK_SECONDS = 0.12;
const ARPEGGIO = [0, 4, 7, 12];

/** @param {Instrument} instrument */
function soundingKeys({ zones }) {
  const keys = Array.from({ length: 128 }, (_, key) => key);
  return keys.filter((key) => zones.some((zone) => zone.low_key <= key && key <= zone.high_key));
}

/**
 * Returns whether an instrument's keys are separate sounds, and not pitches of one.
 * @param {Instrument} instrument
 */
function isKit({ zones, samples }) {
  /** @param {Zone} zone */
  const detuning = ({ sample, low_key, key_follow_cents, root_cents }) =>
    (low_key - samples[sample].root_key) * (key_follow_cents - 100) + root_cents;
  // A piano with a sample for every key is told from a kit by its tuning.
  const isChromatic = zones.length > 24 && zones.every((zone) => Math.abs(detuning(zone)) < 100);
  const single = zones.filter((zone) => zone.low_key === zone.high_key || !zone.key_follow_cents);
  return single.length > zones.length / 2 && !isChromatic;
}

/**
 * Returns the C from which an instrument is best heard: near its recordings, and inside its range.
 * @param {Instrument} instrument
 */
export function homeKey(instrument) {
  const keys = soundingKeys(instrument);
  if (isKit(instrument)) {
    return 12 * Math.floor((keys.find((key) => key >= FIRST_DRUM_KEY) ?? keys[0]) / 12);
  }
  const roots = instrument.zones.map((zone) => instrument.samples[zone.sample].root_key);
  const middle = roots.sort((a, b) => a - b)[Math.floor(roots.length / 2)];
  const wanted = Math.min(60, Math.max(36, 12 * Math.floor(middle / 12)));
  const [lowest, highest] = [Math.ceil(keys[0] / 12), Math.floor(keys[keys.length - 1] / 12) - 1];
  return 12 * Math.max(0, Math.min(Math.max(wanted / 12, lowest), Math.max(highest, lowest - 1)));
}

/** @param {Zone} zone */
function attackSeconds({ envelope, delay_seconds }) {
  const stages = envelope?.stages ?? [];
  const peak = Math.max(...stages.map((stage) => stage.level));
  const rise = stages.slice(0, stages.findIndex((stage) => stage.level >= peak / 2) + 1);
  return rise.reduce((sum, stage) => sum + stage.seconds, delay_seconds);
}

/**
 * @param {Instrument} instrument
 * @returns {PhraseNote[]}
 */
export function phraseOf(instrument) {
  const [keys, home] = [soundingKeys(instrument), homeKey(instrument)];
  /** @param {number} key */
  const zonesAt = (key) => instrument.zones.filter((zone) => answers(zone, key, zone.low_velocity));
  /** @type {(values: number[], wanted: number) => number} */
  const nearest = (values, wanted) =>
    values.reduce((best, one) => (Math.abs(one - wanted) < Math.abs(best - wanted) ? one : best));
  /** @type {(key: number, step: number, seconds: number) => PhraseNote} */
  const note = (key, step, seconds) => {
    const choices = zonesAt(key).map((z) =>
      Math.min(z.high_velocity, Math.max(z.low_velocity, VELOCITY)),
    );
    return { key, velocity: nearest(choices, VELOCITY), start: step * STEP_SECONDS, seconds };
  };

  if (isKit(instrument)) {
    const firsts = keys.filter(
      (key) => key >= home && zonesAt(key).some((z) => Math.max(z.low_key, home) === key),
    );
    const hits = firsts.slice(0, KIT_NOTES);
    return hits.map((key, step) => note(key, step, step + 1 < hits.length ? STEP_SECONDS : 1));
  }
  const chord = [...new Set(ARPEGGIO.map((interval) => nearest(keys, home + interval)))];
  const attack = Math.min(...zonesAt(chord[0]).map(attackSeconds));
  return chord.map((key, step) => {
    const left = chord.length - 1 - step;
    // A slow sound needs its keys held, so it gets a rolled chord.
    if (attack > SLOW_ATTACK_SECONDS)
      return note(key, step, left * STEP_SECONDS + 1 + Math.min(attack, 3));
    return note(key, step, left ? 0.9 * STEP_SECONDS : 1);
  });
}
