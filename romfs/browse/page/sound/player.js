// Plays whatever is chosen: as an audition, or from the mouse, the keys or MIDI.

/** @import { Instrument, Sample, View } from "../types.js" */

import { failureOf, pause } from "../api.js";
import { homeKey, phraseOf } from "./phrase.js";
import { Sampler } from "./sampler.js";

const LOOP_AUDITION_SECONDS = 2;
const LATE_NOTE_SECONDS = 0.25;
// Beyond this much audio, a sample is fetched when a note first needs it.
const PREFETCHED_BYTES = 48 << 20;

/**
 * Fires `start` when a note or an audition is asked for, `audioerror` when its audio cannot be
 * read, and `change` when keys go down or up or an audition starts or ends.
 */
export class Player extends EventTarget {
  /** @type {Map<number, number>} The keys that are down, with their velocities. */
  down = new Map();
  /** @type {Sampler | null} */
  sampler = null;
  homeKey = 48;
  /** @type {View | null} */
  #view = null;
  /** @type {AbortController | null} */
  #audition = null;
  /** @type {((stopped: AbortSignal) => Promise<void>) | null} Replaces the usual audition. */
  #ownAudition = null;
  /** @type {Set<number> | null} While the pedal is down, the keys that it holds. */
  #pedalled = null;
  /** @type {GainNode | null} */
  #master = null;
  #volume = 1;

  get isAuditioning() {
    return Boolean(this.#audition);
  }

  get canAudition() {
    return Boolean(this.#ownAudition ?? this.sampler);
  }

  get time() {
    return this.#master?.context.currentTime ?? 0;
  }

  /** Whether the browser keeps the page silent, as it does until the first click or key. */
  get isBlocked() {
    const hasBeenUsed = navigator.userActivation?.hasBeenActive ?? true;
    return this.#master?.context.state === "suspended" && !hasBeenUsed;
  }

  /** @param {number} volume From 0 to 1. */
  setVolume(volume) {
    this.#volume = volume;
    this.#master?.gain.setTargetAtTime(volume ** 2, this.time, 0.01);
  }

  /** Opens the sound device, and returns the node to play into. It is slow, so call it early. */
  wake() {
    if (!this.#master) {
      const context = new AudioContext({ latencyHint: "interactive" });
      const limiter = { threshold: -3, knee: 0, ratio: 20, attack: 0.002, release: 0.1 };
      this.#master = new GainNode(context, { gain: this.#volume ** 2 });
      this.#master
        .connect(new DynamicsCompressorNode(context, limiter))
        .connect(context.destination);
    }
    const context = this.#master.context;
    if (context instanceof AudioContext && context.state === "suspended") context.resume();
    return this.#master;
  }

  /**
   * Makes a view's instrument the one that is played.
   * @param {View} view
   * @param {AbortSignal} signal Comes when something else is chosen.
   */
  choose(view, signal) {
    if (!view.instrument) return;
    this.#view = view;
    this.sampler = new Sampler(this.wake(), view.instrument, signal);
    this.homeKey = homeKey(view.instrument);
    signal.addEventListener("abort", () => {
      this.stop();
      this.sampler = this.#view = null;
    });
    this.#changed();
    this.#prefetch(this.sampler, signal);
  }

  /**
   * Makes Play, Space, Escape and auto-play run and stop a function.
   * @param {(stopped: AbortSignal) => Promise<void>} play Resolves when it has played to its end.
   * @param {AbortSignal} signal Comes when something else is chosen.
   * @returns {() => void} Undoes it.
   */
  setAudition(play, signal) {
    const before = this.#ownAudition;
    this.#ownAudition = play;
    signal.addEventListener("abort", () => {
      this.stop();
      this.#ownAudition = null;
    });
    this.#changed();
    return () => {
      if (this.#ownAudition === play) this.#ownAudition = before;
      this.stop();
    };
  }

  /** Plays the chosen item: a sample as it is, an instrument as a phrase. */
  async audition() {
    const [sample, sampler] = [this.#view?.sample, this.sampler];
    if (!this.canAudition) return;
    this.#begin();
    this.stop();
    this.#audition = new AbortController();
    const { signal } = this.#audition;
    this.#changed();
    if (this.#ownAudition) await this.#ownAudition(signal);
    else if (sampler && sample) await this.#playSample(sampler, sample, signal);
    else if (sampler) await this.#playPhrase(sampler, signal);
    if (signal.aborted) return;
    this.#audition = null;
    this.#changed();
  }

  toggle() {
    if (this.#audition) this.stop();
    else this.audition();
  }

  stop() {
    this.#audition?.abort();
    this.#audition = null;
    this.sampler?.silence();
    this.down.clear();
    this.#pedalled?.clear();
    this.#changed();
  }

  /**
   * @param {number} key
   * @param {number} velocity
   */
  async press(key, velocity) {
    const sampler = this.sampler;
    // A preview is one recording. How the patch answers other keys and velocities is not known.
    if (!sampler || this.#view?.preview_notes) return;
    this.#begin();
    if (this.#audition) this.stop();
    this.#pedalled?.delete(key);
    this.down.set(key, velocity);
    this.#changed();
    if (!sampler.isPrepared(key, velocity)) await this.#prepare(sampler, key, velocity);
    if (sampler !== this.sampler) return;
    sampler.noteOn(key, velocity);
    // A key that was let go while its sample was fetched is still heard.
    if (!this.down.has(key)) sampler.noteOff(key, this.time + LATE_NOTE_SECONDS);
  }

  /** @param {number} key */
  lift(key) {
    if (!this.down.has(key)) return;
    if (this.#pedalled) {
      this.#pedalled.add(key);
      return;
    }
    this.down.delete(key);
    this.sampler?.noteOff(key);
    this.#changed();
  }

  /** @param {boolean} isDown */
  pedal(isDown) {
    const held = this.#pedalled;
    this.#pedalled = isDown ? (held ?? new Set()) : null;
    if (!isDown) for (const key of held ?? []) this.lift(key);
  }

  /**
   * @param {Sampler} sampler
   * @param {Sample} sample
   * @param {AbortSignal} signal
   */
  async #playSample(sampler, sample, signal) {
    await this.#prepare(sampler, sample.root_key, 127);
    if (signal.aborted || !sampler.isPrepared(sample.root_key, 127)) return;
    const { buffer, start, loop } = await sampler.load(0);
    const untuned = { ...sampler.instrument.zones[0], root_cents: 0, attack_cents: 0 };
    sampler.noteOn(sample.root_key, 127, this.time, [untuned]);
    const seconds = ((loop?.end ?? buffer.length) - start) / sample.rate_hz;
    await pause(loop ? seconds + LOOP_AUDITION_SECONDS : seconds, signal);
    if (loop) sampler.noteOff(sample.root_key);
  }

  /**
   * @param {Sampler} sampler
   * @param {AbortSignal} signal
   */
  async #playPhrase(sampler, signal) {
    const notes = phraseOf(sampler.instrument);
    await this.#prepare(sampler, notes[0].key, notes[0].velocity);
    const playing = notes.map(async ({ key, velocity, start, seconds }) => {
      if (start) await Promise.all([pause(start, signal), this.#prepare(sampler, key, velocity)]);
      if (signal.aborted) return;
      sampler.noteOn(key, velocity);
      this.down.set(key, velocity);
      this.#changed();
      await pause(seconds, signal);
      sampler.noteOff(key);
      this.down.delete(key);
      this.#changed();
    });
    await Promise.all(playing);
  }

  /**
   * @param {Sampler} sampler
   * @param {number} key
   * @param {number} velocity
   */
  async #prepare(sampler, key, velocity) {
    const [error] = await sampler.prepare(key, velocity);
    if (error && sampler === this.sampler) {
      this.dispatchEvent(new CustomEvent("audioerror", { detail: failureOf(error) }));
    }
  }

  /**
   * @param {Sampler} sampler
   * @param {AbortSignal} signal
   */
  async #prefetch(sampler, signal) {
    await pause(0.4, signal); // not while somebody steps past
    let bytes = 0;
    for (const number of nearestFirst(sampler.instrument, this.homeKey + 6)) {
      const { frames, channels, bits } = sampler.instrument.samples[number];
      bytes += (frames * channels * bits) / 8;
      if (signal.aborted || bytes > PREFETCHED_BYTES) return;
      await sampler.load(number).catch(() => {}); // told when a note needs it
    }
  }

  #begin() {
    this.wake();
    this.dispatchEvent(new Event("start"));
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

/**
 * @param {Instrument} instrument
 * @param {number} key
 */
function nearestFirst({ zones }, key) {
  const sorted = zones.toSorted(
    (a, b) =>
      Math.max(a.low_key - key, key - a.high_key) - Math.max(b.low_key - key, key - b.high_key),
  );
  return new Set(sorted.map((zone) => zone.sample));
}
