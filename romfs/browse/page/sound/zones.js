// Works out which zones a note reaches, and how loudly.

/** @import { Zone } from "../types.js" */

const CENTER_KEY = 60;

/**
 * Returns whether a zone plays a note.
 * @param {Zone} zone
 * @param {number} key
 * @param {number} velocity
 */
export function answers(zone, key, velocity) {
  const fitsVelocity = zone.low_velocity <= velocity && velocity <= zone.high_velocity;
  return zone.low_key <= key && key <= zone.high_key && fitsVelocity;
}

/**
 * @param {Zone} zone
 * @param {number} key
 * @param {number} velocity
 */
export function gainOf(zone, key, velocity) {
  const keys = zone.key_fades;
  const { low_velocity, high_velocity, low_velocity_fade, high_velocity_fade } = zone;
  return (
    zone.gain *
    velocityGain(zone, velocity) *
    10 ** ((zone.gain_db_per_key * (key - CENTER_KEY)) / 20) *
    faded(velocity, low_velocity, high_velocity, low_velocity_fade, high_velocity_fade) *
    (keys ? faded(key, keys.low_key, keys.high_key, keys.low_width, keys.high_width) : 1)
  );
}

/**
 * @param {Zone} zone
 * @param {number} key
 * @param {number} side 1 and -1 in turn, from note to note.
 */
export function panOf(zone, key, side) {
  const chance = zone.random_pan * (2 * Math.random() - 1);
  const pan = zone.pan + zone.pan_per_key * (key - CENTER_KEY) + side * zone.alternate_pan + chance;
  return Math.min(1, Math.max(-1, pan));
}

/**
 * @param {Zone} zone
 * @param {number} velocity
 */
function velocityGain({ velocity_curve: points, velocity_tracking: tracking }, velocity) {
  if (!points.length) {
    const lost = 1 - (velocity / 127) ** 2;
    return tracking >= 0 ? 1 - tracking * lost : -tracking * lost;
  }
  const next = points.findIndex(([at]) => at >= velocity);
  if (next <= 0) return points[next ? points.length - 1 : 0][1];
  const [[low, from], [high, to]] = points.slice(next - 1, next + 1);
  return from + ((to - from) * (velocity - low)) / (high - low);
}

/**
 * Returns the gain within a crossfade, which has equal power as in SFZ.
 * @type {(at: number, low: number, high: number, lowWidth: number, highWidth: number) => number}
 */
function faded(at, low, high, lowWidth, highWidth) {
  /** @type {(distance: number, width: number) => number} */
  const share = (distance, width) =>
    width && high > low ? Math.max(0, Math.min(1, distance / Math.min(width, high - low))) : 1;
  return Math.sqrt(share(at - low, lowWidth) * share(high - at, highWidth));
}
