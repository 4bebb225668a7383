// Plays a song as the server makes it, a piece at a time, with a switch for each voice.

import { ask, pause, urlOf } from "../api.js";

/** @typedef {[sequence: string, note: string, command: string]} Cell */
/** @typedef {[number: number, startFrame: number, ...cells: Cell[]]} SongRow */

/**
 * @typedef {object} Song
 * @property {string} address Of the subtune that is played.
 * @property {number} voices
 * @property {number} rate_hz
 * @property {number} frames
 * @property {number} piece_frames
 * @property {number | null} loop_frame Where it goes on after its end, if it does.
 * @property {string} comment How the sound is made.
 * @property {SongRow[]} rows
 */

/**
 * A piece that has been handed to the browser.
 * @typedef {object} Queued
 * @property {AudioBufferSourceNode} node
 * @property {number} time When it starts, on the audio clock.
 * @property {number} frame Where in the song it starts.
 * @property {number} frames
 */

const AHEAD_SECONDS = 2; // a browser wakes a hidden tab only once a second
const START_DELAY_SECONDS = 0.03;
const POLL_SECONDS = 0.05;
const FADE_SECONDS = 0.005;

/** Fires `change` when it starts, stops or is moved, and `silence` for a piece that ends in one. */
export class SongPlayer extends EventTarget {
  loops = false;
  #song;
  #context;
  #splitter;
  #gains;
  /** @type {Queued[]} */
  #queue = [];
  #restingFrame = 0;
  /** @type {AbortController | null} Ends the playing from one place. */
  #run = null;

  /**
   * @param {AudioNode} output
   * @param {Song} song
   * @param {AbortSignal} signal Comes when something else is chosen.
   */
  constructor(output, song, signal) {
    super();
    this.#song = song;
    this.#context = output.context;
    this.#splitter = new ChannelSplitterNode(this.#context, { numberOfOutputs: song.voices });
    this.#gains = Array.from({ length: song.voices }, (_, voice) => {
      const gain = new GainNode(this.#context);
      this.#splitter.connect(gain, voice).connect(output);
      signal.addEventListener("abort", () => gain.disconnect());
      return gain;
    });
  }

  get isPlaying() {
    return Boolean(this.#run);
  }

  /** Whether it is playing, but has no audio to play yet. */
  get isWaiting() {
    return this.isPlaying && this.#queuedUntil() <= this.#context.currentTime;
  }

  /** The frame of the song that is being heard. */
  get frame() {
    const latency = this.#context instanceof AudioContext ? this.#context.outputLatency || 0 : 0;
    const now = this.#context.currentTime - latency;
    const piece = this.#queue.findLast(({ time }) => time <= now);
    if (!piece) return this.#restingFrame;
    return (
      piece.frame + Math.min(piece.frames, Math.floor((now - piece.time) * this.#song.rate_hz))
    );
  }

  /**
   * @param {number} voice
   * @param {boolean} isOn
   */
  switchVoice(voice, isOn) {
    this.#gains[voice].gain.setTargetAtTime(Number(isOn), this.#context.currentTime, FADE_SECONDS);
  }

  /**
   * Moves to a frame of the song, whether or not it is playing.
   * @param {number} frame
   */
  seek(frame) {
    this.#run?.abort();
    this.#restAt(Math.max(0, Math.min(frame, this.#song.frames - 1)));
  }

  /**
   * Plays from the present place to the end. It rejects if the audio cannot be had.
   * @param {AbortSignal} stopped Pauses it.
   */
  async play(stopped) {
    const halt = () => {
      this.#run?.abort();
      this.#run = null;
      this.#restAt(this.frame < this.#song.frames ? this.frame : 0);
    };
    stopped.addEventListener("abort", halt);
    try {
      // Each seek ends one run, and the next starts from the new place.
      while (!stopped.aborted) {
        this.#run = new AbortController();
        const { signal } = this.#run;
        this.dispatchEvent(new Event("change"));
        const moved = new Promise((resolve) => signal.addEventListener("abort", resolve));
        await Promise.race([moved, this.#feed(signal)]);
        if (!signal.aborted) return this.#restAt(0);
      }
    } finally {
      stopped.removeEventListener("abort", halt);
      if (!stopped.aborted) halt();
    }
  }

  /**
   * Keeps the browser a little ahead with audio, until the song has ended.
   * @param {AbortSignal} signal
   */
  async #feed(signal) {
    const { frames, loop_frame: loopFrame, piece_frames: pieceFrames } = this.#song;
    const secondsAhead = () => this.#queuedUntil() - this.#context.currentTime;
    for (let frame = this.#restingFrame; frame < frames || secondsAhead() > 0; ) {
      if (frame < frames && secondsAhead() < AHEAD_SECONDS) {
        const pcm = await this.#fetch(Math.floor(frame / pieceFrames), signal);
        frame += this.#enqueue(pcm, frame);
      } else {
        await pause(POLL_SECONDS, signal);
      }
      if (frame >= frames && this.loops) frame = loopFrame ?? 0;
    }
  }

  /**
   * Returns a piece. The server answers with nothing while it is still on its way there.
   * @param {number} piece
   * @param {AbortSignal} signal
   */
  async #fetch(piece, signal) {
    const url = urlOf("song", { at: this.#song.address, piece });
    for (;;) {
      const bytes = await ask(url, (response) => response.arrayBuffer(), signal);
      if (bytes.byteLength) return new Int16Array(bytes);
    }
  }

  /**
   * Queues a piece from a frame of the song on, and returns how many frames that is.
   * @param {Int16Array} pcm The voices, one after another.
   * @param {number} frame
   */
  #enqueue(pcm, frame) {
    const { voices, rate_hz: sampleRate, piece_frames: pieceFrames } = this.#song;
    const [whole, skipped] = [pcm.length / voices, frame % pieceFrames];
    const length = whole - skipped;
    const buffer = new AudioBuffer({ length, sampleRate, numberOfChannels: voices });
    let endsInSilence = true;
    for (let voice = 0; voice < voices; voice++) {
      const own = pcm.subarray(voice * whole + skipped, (voice + 1) * whole);
      const scaled = Float32Array.from(own, (value) => value / 32768);
      buffer.copyToChannel(scaled, voice);
      endsInSilence &&= own.at(-1) === 0;
    }
    const { currentTime: now, sampleRate: outputRate } = this.#context;
    const soon = Math.ceil((now + START_DELAY_SECONDS) * outputRate) / outputRate;
    const time = this.#queuedUntil() > now ? this.#queuedUntil() : soon;
    const node = new AudioBufferSourceNode(this.#context, { buffer });
    node.connect(this.#splitter);
    node.start(time, 0);
    this.#queue = this.#queue.filter((piece) => piece.time > now - AHEAD_SECONDS);
    this.#queue.push({ node, time, frame, frames: length });
    this.#restingFrame = this.#queue[0].frame;
    if (endsInSilence) this.dispatchEvent(new Event("silence"));
    return length;
  }

  #queuedUntil() {
    const last = this.#queue.at(-1);
    return last ? last.time + last.frames / this.#song.rate_hz : 0;
  }

  /** @param {number} frame */
  #restAt(frame) {
    for (const { node } of this.#queue.splice(0)) node.stop();
    this.#restingFrame = frame;
    this.dispatchEvent(new Event("change"));
  }
}
