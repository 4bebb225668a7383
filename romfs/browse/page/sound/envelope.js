/** @import { Envelope, Stage } from "../types.js" */

const CENTER_KEY = 60;
const CENTER_VELOCITY = 64;
const SILENCE = 0.001; // -60 dB
const PLAIN_FALL = 9; // time constants in a stage, as in SFZ players
const POINTS_PER_CURVE = 24;
const SHORTEST_RELEASE_SECONDS = 0.005; // against a click

/**
 * Returns the level at a point of a stage.
 * @param {Stage} stage
 * @param {number} from
 * @param {number} share Of the stage's time, 0..1.
 */
function levelOn({ shape, level }, from, share) {
  /** @param {number} left */
  const towards = (left) => level + (from - level) * left;
  if (shape === "quadratic") return towards((1 - share) ** 2);
  if (shape === "exponential") return towards(2 ** (-10 * share));
  if (shape === "plain" && level < from) return towards(Math.exp(-PLAIN_FALL * share));
  if (shape === "decibels" && from >= 0 && level >= 0 && from !== level) {
    return Math.max(from, SILENCE) ** (1 - share) * Math.max(level, SILENCE) ** share;
  }
  return towards(1 - share);
}

/** One note's run through an envelope, as straight lines on an AudioParam. */
export class Contour {
  /** @type {[number, number][]} Times and levels. */
  #points;
  #param;
  #envelope;
  #depth;
  #note;

  /**
   * @param {AudioParam} param
   * @param {Envelope} envelope
   * @param {number} depth The parameter's value at level 1.
   * @param {{key: number, velocity: number}} note
   * @param {number} when
   */
  constructor(param, envelope, depth, note, when) {
    this.#param = param;
    this.#envelope = envelope;
    this.#depth = depth;
    this.#note = note;
    this.#points = [[when, 0]];
    param.value = 0;
    param.setValueAtTime(0, when);
    this.#follow(envelope.stages, 0);
  }

  /**
   * Starts the release from wherever the envelope is.
   * @param {number} when
   * @returns {number} When the release is over.
   */
  release(when) {
    const level = this.#levelAt(when);
    // Not every browser has cancelAndHoldAtTime.
    this.#param.cancelScheduledValues(when);
    this.#param.linearRampToValueAtTime(level * this.#depth, when);
    this.#points = [[when, level]];
    return this.#follow(this.#envelope.release, SHORTEST_RELEASE_SECONDS);
  }

  /** Returns when it has fallen to nothing for good, though the key is held. */
  get silentAt() {
    const [time, level] = this.#points[this.#points.length - 1];
    return level === 0 ? time : Infinity;
  }

  /**
   * @param {Stage[]} stages
   * @param {number} shortestSeconds
   */
  #follow(stages, shortestSeconds) {
    const { key, velocity } = this.#note;
    let [time, level] = this.#points[0];
    for (const stage of stages) {
      const byKey = stage.seconds * 2 ** ((stage.key_follow * (CENTER_KEY - key)) / 12);
      const byVelocity = stage.velocity_seconds * (velocity - CENTER_VELOCITY);
      const seconds = Math.max(shortestSeconds, byKey + byVelocity);
      const isStraight = !seconds || stage.shape === "linear" || stage.level === level;
      const count = isStraight ? 1 : POINTS_PER_CURVE;
      for (let point = 1; point <= count; point++) {
        const at = time + (seconds * point) / count;
        const reached = point === count ? stage.level : levelOn(stage, level, point / count);
        this.#points.push([at, reached]);
        if (seconds) this.#param.linearRampToValueAtTime(reached * this.#depth, at);
        else this.#param.setValueAtTime(reached * this.#depth, at);
      }
      [time, level] = [time + seconds, stage.level];
    }
    return time;
  }

  /** @param {number} when */
  #levelAt(when) {
    const next = this.#points.findIndex(([time]) => time > when);
    if (next <= 0) return next ? this.#points[this.#points.length - 1][1] : 0;
    const [[before, from], [after, to]] = this.#points.slice(next - 1, next + 1);
    return from + ((to - from) * (when - before)) / (after - before);
  }
}

/**
 * Returns the share of a pitch or filter envelope's depth that a velocity leaves.
 * @param {Envelope} envelope
 * @param {number} velocity
 */
export function depthAt({ velocity_tracking: tracking }, velocity) {
  return 1 - (tracking > 0 ? tracking * (127 - velocity) : -tracking * velocity) / 127;
}
