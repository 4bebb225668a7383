// An OscillatorNode has no random wave and no offset, so an LFO is a looped buffer.

/** @import { Lfo } from "../types.js" */

const RATE_HZ = 8000;
const CYCLE_FRAMES = 1024;
const RANDOM_CYCLES = 32;
export const CYCLE_SECONDS = CYCLE_FRAMES / RATE_HZ;

/** @type {Record<Exclude<Lfo["wave"], "random">, (turn: number) => number>} */
const WAVES = {
  sine: (turn) => Math.sin(2 * Math.PI * turn),
  triangle: (turn) => 1 - Math.abs(((4 * turn + 1) % 4) - 2),
  square: (turn) => (turn < 0.5 ? 1 : -1),
  saw_up: (turn) => 2 * turn - 1,
  saw_down: (turn) => 1 - 2 * turn,
};

/**
 * Returns a source that plays an LFO's wave once it is started.
 * @param {BaseAudioContext} context
 * @param {Lfo} lfo
 * @param {number} offset
 */
export function lfoSource(context, { wave, rate_hz }, offset) {
  const cycles = wave === "random" ? RANDOM_CYCLES : 1;
  const buffer = new AudioBuffer({ length: cycles * CYCLE_FRAMES, sampleRate: RATE_HZ });
  const frames = buffer.getChannelData(0);
  for (let first = 0; first < frames.length; first += CYCLE_FRAMES) {
    const held = 2 * Math.random() - 1;
    for (let frame = 0; frame < CYCLE_FRAMES; frame++) {
      frames[first + frame] =
        offset + (wave === "random" ? held : WAVES[wave](frame / CYCLE_FRAMES));
    }
  }
  // Firefox interpolates a buffer with a filter that rings at every sharp edge.
  soften(frames);
  soften(frames);
  const playbackRate = rate_hz * CYCLE_SECONDS;
  return new AudioBufferSourceNode(context, { buffer, loop: true, playbackRate });
}

/**
 * Averages each frame of a loop with its two neighbours.
 * @param {Float32Array} frames
 */
function soften(frames) {
  const first = frames[0];
  let before = frames[frames.length - 1];
  for (let frame = 0; frame < frames.length; frame++) {
    const own = frames[frame];
    frames[frame] = (before + 2 * own + (frames[frame + 1] ?? first)) / 4;
    before = own;
  }
}
