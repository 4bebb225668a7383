// Fetches samples and lays them out for Web Audio, which only plays and loops forwards.

/** @import { Sample } from "../types.js" */

import * as api from "../api.js";
import { decodeWav } from "./wav.js";

/**
 * @typedef {object} Sound
 * @property {Sample} sample
 * @property {Float32Array[]} channels As the file holds them.
 * @property {AudioBuffer} buffer In playing order.
 * @property {number} start Frames of the buffer, like the loop.
 * @property {{start: number, end: number} | null} loop Its end is exclusive.
 */

const [ALTERNATING, BACKWARD] = [1, 2];
// What every browser takes. Outside it, the playback rate makes up the difference.
const [LOWEST_RATE_HZ, HIGHEST_RATE_HZ] = [8000, 96000];
const KEPT_BYTES = 128 << 20;

/** @type {Map<string, Sound>} The last used are last. */
const kept = new Map();
let keptBytes = 0;

/**
 * @param {Sample} sample
 * @param {AbortSignal} [signal]
 */
export async function loadSound(sample, signal) {
  const { address } = sample;
  const sound = kept.get(address) ?? arrange(sample, decodeWav(await api.audio(address, signal)));
  if (!kept.delete(address)) keptBytes += bytesOf(sound);
  kept.set(address, sound);
  for (const [oldest, old] of kept) {
    if (keptBytes <= KEPT_BYTES) break;
    kept.delete(oldest);
    keptBytes -= bytesOf(old);
  }
  return sound;
}

/** Drops the samples that were kept, as an address may now stand for other audio. */
export function forgetSounds() {
  kept.clear();
  keptBytes = 0;
}

/** @param {Sound} sound */
function bytesOf({ buffer, sample }) {
  return 4 * buffer.numberOfChannels * (buffer.length + sample.frames);
}

/**
 * Writes out a sample's reversed and alternating parts, so that it plays forwards.
 * @param {Sample} sample
 * @param {Float32Array[]} channels
 * @returns {Sound}
 */
export function arrange(sample, channels) {
  /** @type {(first: number, last: number) => number[]} In playing order, the end exclusive. */
  const span = (first, last) =>
    sample.reverse ? [sample.frames - 1 - last, sample.frames - first] : [first, last + 1];
  const [start, end] = span(sample.start_frame, sample.end_frame);
  /** @type {[number, number, boolean][]} From, to, and whether backwards. */
  let runs = [[0, end, false]];
  let loop = null;
  if (sample.loop) {
    const [first, after] = span(sample.loop.start_frame, sample.loop.end_frame);
    const tailEnd = Math.max(end, after);
    loop = { start: first, end: after };
    runs = [[0, tailEnd, false]];
    if (sample.loop.type === ALTERNATING && after - first > 2) {
      loop.end += after - first - 2;
      runs = [
        [0, after, false],
        [first + 1, after - 1, true],
        [first, tailEnd, false],
      ];
    } else if (sample.loop.type === BACKWARD && !sample.reverse) {
      loop = { start: after, end: 2 * after - first };
      runs = [
        [0, after, false],
        [first, after, true],
        [after, tailEnd, false],
      ];
    }
  }
  const buffer = new AudioBuffer({
    numberOfChannels: channels.length,
    length: Math.max(
      1,
      runs.reduce((sum, [from, to]) => sum + to - from, 0),
    ),
    sampleRate: Math.min(HIGHEST_RATE_HZ, Math.max(LOWEST_RATE_HZ, sample.rate_hz)),
  });
  channels.forEach((stored, channel) => {
    const frames = sample.reverse ? stored.slice().reverse() : stored;
    const target = buffer.getChannelData(channel);
    let at = 0;
    for (const [from, to, isBackwards] of runs) {
      target.set(isBackwards ? frames.slice(from, to).reverse() : frames.subarray(from, to), at);
      at += to - from;
    }
  });
  return { sample, channels, buffer, start, loop };
}

/**
 * Returns which frame of the file sounds, so many frames after the start, or null past the end.
 * @param {Sound} sound
 * @param {number} played
 */
export function frameAfter({ sample, buffer, start, loop }, played) {
  let at = start + played;
  if (loop && at >= loop.end) at = loop.start + ((at - loop.start) % (loop.end - loop.start));
  if (at >= buffer.length) return null;
  if (sample.loop) {
    const { start_frame: first, end_frame: last } = sample.loop;
    const turn = sample.reverse ? sample.frames - first : last + 1;
    if (at > turn) at = 2 * turn - at;
  }
  return sample.reverse ? sample.frames - 1 - at : at;
}
