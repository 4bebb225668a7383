// Plays one instrument into any audio context, a live one or an offline one.

/** @import { Instrument, Zone } from "../types.js" */
/** @import { Sound } from "./sounds.js" */
/** @import { Controls, Note } from "./voice.js" */

import { loadSound } from "./sounds.js";
import { Voice } from "./voice.js";
import { answers } from "./zones.js";

const MAX_VOICES = 96;
const RELEASE_NOTE_SECONDS = 0.5; // a looped zone that plays on release has no key to end it
const GLIDE_SECONDS = 0.005;

export class Sampler {
  /** @type {Set<Voice>} The oldest are first. */
  voices = new Set();
  /** @type {Map<number, {note: Note, voices: Voice[]}>} */
  #held = new Map();
  /** @type {Map<number, Sound>} */
  #sounds = new Map();
  /** @type {Map<number, Promise<Sound>>} */
  #loading = new Map();
  /** @type {Controls} */
  #controls;
  #side = -1;
  #output;
  #signal;

  /**
   * @param {AudioNode} output
   * @param {Instrument} instrument
   * @param {AbortSignal} [signal] Ends it, and its fetching.
   */
  constructor(output, instrument, signal) {
    this.instrument = instrument;
    this.#output = output;
    this.#signal = signal;
    const control = () => new ConstantSourceNode(output.context, { offset: 0 });
    this.#controls = { bendUp: control(), bendDown: control(), wheel: control() };
    for (const source of Object.values(this.#controls)) source.start();
    signal?.addEventListener("abort", () => {
      this.silence();
      for (const source of Object.values(this.#controls)) source.stop();
    });
  }

  /** @param {number} sample */
  load(sample) {
    let loading = this.#loading.get(sample);
    if (!loading) {
      loading = loadSound(this.instrument.samples[sample], this.#signal);
      this.#loading.set(sample, loading);
      loading.then(
        (sound) => this.#sounds.set(sample, sound),
        () => this.#loading.delete(sample),
      );
    }
    return loading;
  }

  /**
   * Fetches what a note needs. A sample that cannot be read spoils only its own zones.
   * @param {number} key
   * @param {number} velocity
   * @returns {Promise<unknown[]>} The errors.
   */
  async prepare(key, velocity) {
    const zones = this.#zonesOf(key, velocity);
    const results = await Promise.allSettled(zones.map((zone) => this.load(zone.sample)));
    return results.flatMap((result) => (result.status === "rejected" ? [result.reason] : []));
  }

  /**
   * @param {number} key
   * @param {number} velocity
   */
  isPrepared(key, velocity) {
    return this.#zonesOf(key, velocity).every((zone) => this.#sounds.has(zone.sample));
  }

  /**
   * @param {number} key
   * @param {number} velocity
   * @param {number} [when]
   * @param {Zone[]} [zones] Others than the instrument's.
   */
  noteOn(key, velocity, when = this.#now, zones = this.#zonesOf(key, velocity)) {
    this.noteOff(key, when);
    this.#side *= -1;
    const note = { key, velocity, side: this.#side };
    const struck = zones.filter((zone) => !zone.plays_on_release);
    this.#held.set(key, { note, voices: this.#start(struck, note, when) });
  }

  /**
   * @param {number} key
   * @param {number} [when]
   */
  noteOff(key, when = this.#now) {
    const held = this.#held.get(key);
    if (!held) return;
    this.#held.delete(key);
    for (const voice of held.voices) voice.release(when);
    const zones = this.#zonesOf(key, held.note.velocity).filter((zone) => zone.plays_on_release);
    for (const voice of this.#start(zones, held.note, when)) {
      if (voice.sound.loop) voice.release(voice.startsAt + RELEASE_NOTE_SECONDS);
    }
  }

  /** @param {number} amount From -1 to 1. */
  bend(amount) {
    this.#move("bendUp", Math.max(0, amount));
    this.#move("bendDown", Math.max(0, -amount));
  }

  /** @param {number} amount From 0 to 1. */
  wheel(amount) {
    this.#move("wheel", amount);
  }

  silence() {
    for (const voice of this.voices) voice.cut(this.#now);
    this.voices.clear();
    this.#held.clear();
  }

  get #now() {
    return this.#output.context.currentTime;
  }

  /**
   * @param {keyof Controls} control
   * @param {number} value
   */
  #move(control, value) {
    this.#controls[control].offset.setTargetAtTime(value, this.#now, GLIDE_SECONDS);
  }

  /**
   * @param {number} key
   * @param {number} velocity
   */
  #zonesOf(key, velocity) {
    return this.instrument.zones.filter((zone) => answers(zone, key, velocity));
  }

  /**
   * @param {Zone[]} zones
   * @param {Note} note
   * @param {number} when
   */
  #start(zones, note, when) {
    const groups = new Set(zones.map((zone) => zone.choke_group).filter(Boolean));
    for (const voice of this.voices) {
      const isChoked = voice.note !== note && groups.has(voice.zone.choke_group);
      if (isChoked || this.voices.size + zones.length > MAX_VOICES) {
        voice.cut(when);
        this.voices.delete(voice);
      }
    }
    return zones.slice(0, MAX_VOICES).flatMap((zone) => {
      const sound = this.#sounds.get(zone.sample);
      if (!sound) return [];
      const voice = new Voice(this.#output, this.#controls, zone, sound, note, when);
      this.voices.add(voice);
      voice.ended.then(() => this.voices.delete(voice));
      return [voice];
    });
  }
}
