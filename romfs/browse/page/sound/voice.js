// One zone of one note: source, filter, envelope, tremolo, level and pan.

/** @import { Envelope, Filter, Lfo, Zone } from "../types.js" */
/** @import { Sound } from "./sounds.js" */

import { Contour, depthAt } from "./envelope.js";
import { CYCLE_SECONDS, lfoSource } from "./lfo.js";
import { gainOf, panOf } from "./zones.js";

/** @typedef {{key: number, velocity: number, side: number}} Note */
/** @typedef {Record<"bendUp" | "bendDown" | "wheel", ConstantSourceNode>} Controls Each 0..1. */

const CUT_SECONDS = 0.03;
const TREMOLO_RANGE_DB = 96;
const DECIBELS_TO_GAIN = Float32Array.from(
  { length: 2049 },
  (_, point) => 10 ** ((TREMOLO_RANGE_DB * (point / 1024 - 1)) / 20),
);
const INSTANT = { seconds: 0, key_follow: 0, velocity_seconds: 0 };
/** @type {Envelope} */
const GATE = {
  stages: [{ ...INSTANT, shape: "linear", level: 1 }],
  release: [{ ...INSTANT, shape: "linear", level: 0 }],
  velocity_tracking: 0,
};

export class Voice {
  /** @type {AudioScheduledSourceNode[]} */
  #helpers = [];
  /** @type {Contour[]} */
  #movements = [];
  /** @type {[AudioNode, AudioNode][]} Links from the controls, which would keep the voice alive. */
  #taps = [];
  #stopsAt = Infinity;
  #isReleased = false;
  #context;
  #controls;
  #source;
  #level;
  #amplitude;

  /**
   * @param {AudioNode} output
   * @param {Controls} controls
   * @param {Zone} zone
   * @param {Sound} sound
   * @param {Note} note
   * @param {number} when
   */
  constructor(output, controls, zone, sound, note, when) {
    const { context } = output;
    this.#context = context;
    this.#controls = controls;
    this.zone = zone;
    this.sound = sound;
    this.note = note;
    this.startsAt = when + zone.delay_seconds;
    const fromRoot = (note.key - sound.sample.root_key) * zone.key_follow_cents;
    const chance = zone.random_cents * (2 * Math.random() - 1);
    this.framesPerSecond =
      sound.sample.rate_hz * 2 ** ((zone.root_cents + fromRoot + chance) / 1200);

    this.#source = this.#makeSource();
    const filter = zone.filter && this.#makeFilter(zone.filter);
    const shaped = new GainNode(context);
    const tremolo = this.#makeTremolo();
    const panner = new StereoPannerNode(context, { pan: panOf(zone, note.key, note.side) });
    this.#level = new GainNode(context, { gain: gainOf(zone, note.key, note.velocity) });
    this.#amplitude = new Contour(shaped.gain, zone.envelope ?? GATE, 1, note, this.startsAt);
    for (const lfo of zone.lfos) this.#addLfo(lfo, filter, tremolo?.decibels, panner);
    /** @type {AudioNode} */
    let last = this.#source;
    for (const node of [filter, shaped, tremolo?.gain, this.#level, panner, output]) {
      if (node) last = last.connect(node);
    }

    /** @type {Promise<void>} */
    this.ended = new Promise((resolve) => {
      this.#source.addEventListener("ended", () => {
        for (const helper of this.#helpers) helper.stop();
        for (const [control, tap] of this.#taps) control.disconnect(tap);
        panner.disconnect();
        resolve();
      });
    });
    for (const helper of this.#helpers) helper.start(this.startsAt);
    this.#source.start(this.startsAt, sound.start / sound.buffer.sampleRate);
    this.#stop(this.#amplitude.silentAt);
  }

  /**
   * Lets the key go.
   * @param {number} when
   */
  release(when) {
    if (this.#isReleased || (this.zone.ignores_note_off && !this.sound.loop)) return;
    this.#isReleased = true;
    if (when < this.startsAt) {
      this.#stop(when);
      return;
    }
    if (this.sound.sample.loop?.until_release) this.#source.loop = false;
    for (const contour of this.#movements) contour.release(when);
    const over = this.#amplitude.release(when);
    this.#stop(over);
  }

  /**
   * Fades the voice out at once, as a choke does.
   * @param {number} when
   */
  cut(when) {
    this.#level.gain.setTargetAtTime(0, when, CUT_SECONDS / 6);
    this.#stop(when + CUT_SECONDS);
  }

  /** @param {number} when */
  #stop(when) {
    if (when >= this.#stopsAt) return;
    this.#stopsAt = when;
    this.#source.stop(when);
  }

  #makeSource() {
    const { zone, framesPerSecond } = this;
    const { buffer, loop, start } = this.sound;
    const playbackRate = framesPerSecond / buffer.sampleRate;
    const source = new AudioBufferSourceNode(this.#context, { buffer, playbackRate });
    if (loop) {
      source.loop = true;
      source.loopStart = loop.start / buffer.sampleRate;
      source.loopEnd = loop.end / buffer.sampleRate;
      if (zone.attack_cents) {
        const seconds = (loop.start - start) / (framesPerSecond * 2 ** (zone.attack_cents / 1200));
        source.detune.value = zone.attack_cents;
        source.detune.setValueAtTime(0, this.startsAt + Math.max(0, seconds));
      }
    }
    this.#tap(this.#controls.bendUp, zone.bend_up_cents, source.detune);
    this.#tap(this.#controls.bendDown, -zone.bend_down_cents, source.detune);
    this.#addEnvelope(zone.pitch_envelope, zone.pitch_envelope_cents, source.detune);
    return source;
  }

  /** @param {Filter} filter */
  #makeFilter(filter) {
    const { key, velocity } = this.note;
    const byKey = filter.key_follow_cents * (key - filter.center_key);
    const node = new BiquadFilterNode(this.#context, {
      type: filter.type,
      frequency: Math.min(filter.cutoff_hz, this.#context.sampleRate / 2),
      detune: byKey - (filter.velocity_cents * (127 - velocity)) / 127,
      // Web Audio takes decibels for the other two.
      Q: filter.type === "bandpass" ? 10 ** (filter.resonance_db / 20) : filter.resonance_db,
    });
    this.#tap(this.#controls.wheel, filter.wheel_cents, node.detune);
    this.#addEnvelope(filter.envelope, filter.envelope_cents, node.detune);
    return node;
  }

  #makeTremolo() {
    const { lfos, wheel_gain_db } = this.zone;
    if (!wheel_gain_db && !lfos.some((l) => l.level_db || l.dip_db || l.wheel_level_db))
      return null;
    const scaled = new GainNode(this.#context, { gain: 1 / TREMOLO_RANGE_DB });
    const gain = new GainNode(this.#context, { gain: 0 });
    scaled
      .connect(new WaveShaperNode(this.#context, { curve: DECIBELS_TO_GAIN }))
      .connect(gain.gain);
    const steady = new ConstantSourceNode(this.#context, { offset: 0 });
    this.#helpers.push(steady);
    steady.connect(scaled);
    this.#tap(this.#controls.wheel, wheel_gain_db, steady.offset);
    return { decibels: steady.offset, gain };
  }

  /**
   * @param {Envelope | null} envelope
   * @param {number} cents
   * @param {AudioParam} target
   */
  #addEnvelope(envelope, cents, target) {
    if (!envelope || !cents) return;
    const source = new ConstantSourceNode(this.#context);
    const depth = cents * depthAt(envelope, this.note.velocity);
    this.#movements.push(new Contour(source.offset, envelope, depth, this.note, this.startsAt));
    this.#helpers.push(source);
    source.connect(target);
  }

  /**
   * @param {Lfo} lfo
   * @param {BiquadFilterNode | null} filter
   * @param {AudioParam | undefined} decibels
   * @param {StereoPannerNode} panner
   */
  #addLfo(lfo, filter, decibels, panner) {
    const swing = this.#swing(lfo, lfo.offset);
    /** @type {[AudioNode, number, number, AudioParam | undefined][]} */
    const routes = [
      [swing, lfo.pitch_cents, lfo.wheel_pitch_cents, this.#source.detune],
      [swing, lfo.cutoff_cents, lfo.wheel_cutoff_cents, filter?.detune],
      [swing, lfo.level_db, lfo.wheel_level_db, decibels],
      [swing, lfo.pan, 0, panner.pan],
    ];
    if (lfo.dip_db) {
      const half = lfo.dip_db / 2;
      routes.push([this.#swing(lfo, -Math.sign(half)), half, 0, decibels]);
    }
    for (const [from, depth, wheelDepth, target] of routes) {
      if (!target || !(depth || wheelDepth)) continue;
      const scaled = new GainNode(this.#context, { gain: depth });
      from.connect(scaled);
      this.#tap(this.#controls.wheel, wheelDepth, scaled.gain);
      scaled.connect(target);
    }
  }

  /**
   * Returns the LFO's signal, with its delay and fade.
   * @param {Lfo} lfo
   * @param {number} offset
   */
  #swing(lfo, offset) {
    const source = lfoSource(this.#context, lfo, offset);
    const fade = new GainNode(this.#context, { gain: 0 });
    const begins = this.startsAt + lfo.delay_seconds;
    fade.gain.setValueAtTime(lfo.fade_seconds ? 0 : 1, begins);
    if (lfo.fade_seconds) fade.gain.linearRampToValueAtTime(1, begins + lfo.fade_seconds);
    this.#tap(this.#controls.wheel, lfo.wheel_rate_hz * CYCLE_SECONDS, source.playbackRate);
    this.#helpers.push(source);
    return source.connect(fade);
  }

  /**
   * Lets the bender or the wheel move a parameter by up to `depth`.
   * @param {AudioNode} control
   * @param {number} depth
   * @param {AudioParam} target
   */
  #tap(control, depth, target) {
    if (!depth) return;
    const tap = new GainNode(this.#context, { gain: depth });
    control.connect(tap).connect(target);
    this.#taps.push([control, tap]);
  }
}
