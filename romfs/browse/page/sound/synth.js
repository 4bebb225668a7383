// Sends sounds to a real instrument's edit buffer through Web MIDI, and plays a phrase on it.

/** @import { View } from "../types.js" */
/** @import { Family } from "./sysex.js" */

import * as api from "../api.js";
import { saveSetting, setting } from "../settings.js";
import { editBufferPackets, forDevice } from "./sysex.js";

/** @typedef {{port: string, deviceId: number, channel: number}} Connection */
/** @typedef {{address: string, done: Promise<boolean>, replaced: AbortController}} Transfer */

export const EDIT_BUFFER = "edit-buffer";
export const [DEVICE_IDS, CHANNELS] = [32, 16];

const SETTING = "synths";
const [FACTORY_DEVICE_ID, FIRST_CHANNEL] = [17, 1];
// An instrument needs this long after the end of a packet, which takes its own time on the cable.
const PACKET_GAP_MS = 20;
const CABLE_MS_A_BYTE = 0.32;
const SETTLE_MS = 100;
const [NOTE_OFF, NOTE_ON, VELOCITY] = [0x80, 0x90, 100];
// Each step is the keys that are pressed together, and for how many milliseconds.
/** @type {[number[], number][]} */
const PHRASE = [
  [[48], 220],
  [[55], 220],
  [[48, 55, 64], 2000],
];
/** @type {[number[], number][]} */
const BEAT = [36, 42, 38, 42, 36, 45, 38, 46].map((key) => [[key], 160]);
const REST_MS = 80;

/** The way out to the user's instruments. It fires `change` whenever its state does. */
class Synth extends EventTarget {
  /** What was done last, or what went wrong. */
  status = { text: "", isFault: false };
  /** @type {Family | null} The family of the chosen sound, once its SysEx has been read. */
  family = null;
  /** @type {MIDIAccess | null} Null while sending is switched off. */
  #access = null;
  /** @type {Transfer | null} */
  #transfer = null;
  /** @type {Set<() => void>} */
  #noteOffs = new Set();
  #freeAtMs = 0;

  get isOn() {
    return Boolean(this.#access);
  }

  /** The outputs that are plugged in, by name. A name outlasts an ID, so it is remembered. */
  get ports() {
    /** @type {Map<string, MIDIOutput>} */
    const ports = new Map();
    this.#access?.outputs.forEach((port) => {
      if (port.state !== "connected") return;
      const base = port.name || "MIDI output";
      let name = base;
      for (let copy = 2; ports.has(name); copy++) name = `${base} (${copy})`;
      ports.set(name, port);
    });
    return ports;
  }

  /** @returns {Connection} How to reach the chosen sound's family. Each family has its own. */
  get connection() {
    const { port, deviceId, channel } = this.#remembered[this.family?.name ?? ""] ?? {};
    const names = [...this.ports.keys()];
    return {
      port: typeof port === "string" ? port : names.length === 1 ? names[0] : "",
      deviceId: within(deviceId, DEVICE_IDS) ?? FACTORY_DEVICE_ID,
      channel: within(channel, CHANNELS) ?? FIRST_CHANNEL,
    };
  }

  set connection(connection) {
    if (!this.family) return;
    this.#abandonTransfer();
    saveSetting(SETTING, { ...this.#remembered, [this.family.name]: connection });
    this.#changed();
  }

  /** @returns {Record<string, Partial<Connection> | undefined>} */
  get #remembered() {
    return setting(SETTING, {});
  }

  /** Asks the browser for SysEx access. Nothing else in the page does. */
  async switchOn() {
    if (!("requestMIDIAccess" in navigator)) {
      this.#say("This browser has no Web MIDI. Chrome, Edge and Firefox have it.", true);
      return;
    }
    try {
      this.#access = await navigator.requestMIDIAccess({ sysex: true });
      this.#access.onstatechange = () => this.#changed();
      this.#say("");
    } catch {
      this.#say("The browser refused SysEx access. Allow MIDI devices for this page.", true);
    }
  }

  switchOff() {
    this.#abandonTransfer();
    this.releaseKeys();
    this.#access = null;
    this.#say("");
  }

  /**
   * Sends a sound, and resolves to whether all of it went. Only another sound, or a change of the
   * connection, stops it, because half a sound in the edit buffer is of no use.
   * @param {View} view
   */
  send({ address }) {
    if (this.#transfer?.address === address) return this.#transfer.done;
    this.#abandonTransfer();
    const replaced = new AbortController();
    const done = this.#transmit(address, replaced.signal)
      .catch((error) => {
        if (!replaced.signal.aborted) this.#say(`It was not sent: ${error.message}`, true);
        return false;
      })
      .finally(() => {
        if (!replaced.signal.aborted) this.#transfer = null;
      });
    this.#transfer = { address, done, replaced };
    return done;
  }

  /**
   * Sends a sound and plays a phrase with it.
   * @param {View} view
   * @param {AbortSignal} stopped
   */
  async audition(view, stopped) {
    if (!(await this.send(view))) return;
    const { port: name, channel: chosen } = this.connection;
    const port = this.ports.get(name);
    const isKit = view.kind === "rhythm_set";
    const channel = (isKit && this.family?.rhythmChannel) || chosen;
    stopped.addEventListener("abort", () => this.releaseKeys());
    await sleep(this.#freeAtMs + SETTLE_MS - performance.now());
    for (const [keys, heldMs] of isKit ? BEAT : PHRASE) {
      if (stopped.aborted || !this.isOn || port?.state !== "connected") return;
      for (const key of keys) this.#press(port, channel, key);
      await sleep(heldMs);
      if (stopped.aborted) return; // the keys that are down now belong to a later phrase
      this.releaseKeys();
      await sleep(REST_MS);
    }
  }

  releaseKeys() {
    for (const noteOff of this.#noteOffs) noteOff();
    this.#noteOffs.clear();
  }

  /**
   * @param {string} address
   * @param {AbortSignal} signal
   */
  async #transmit(address, signal) {
    this.#say("Sending");
    const dump = new Uint8Array(await api.bytes(address, EDIT_BUFFER, signal));
    const { family, packets } = editBufferPackets(dump);
    this.family = family;
    this.#changed();
    const { port: name, deviceId } = this.connection;
    const port = this.ports.get(name);
    if (!port) {
      if (name) this.#say(`“${name}” is not plugged in.`, true);
      else if (this.ports.size) this.#say(`Choose the port of your ${family.name}.`);
      else this.#say("No MIDI output was found. Plug one in, and press Send.", true);
      return false;
    }
    for (const packet of packets) {
      while (performance.now() < this.#freeAtMs) await sleep(this.#freeAtMs - performance.now());
      signal.throwIfAborted();
      port.send([...forDevice(packet, deviceId)]);
      this.#freeAtMs = performance.now() + CABLE_MS_A_BYTE * packet.length + PACKET_GAP_MS;
    }
    this.#say(`Sent to the edit buffer of your ${family.name}.`);
    return true;
  }

  /**
   * @param {MIDIOutput} port
   * @param {number} channel
   * @param {number} key
   */
  #press(port, channel, key) {
    port.send([NOTE_ON + channel - 1, key, VELOCITY]);
    this.#noteOffs.add(() => {
      if (port.state === "connected") port.send([NOTE_OFF + channel - 1, key, 0]);
    });
  }

  #abandonTransfer() {
    this.#transfer?.replaced.abort();
    this.#transfer = null;
  }

  /** @param {string} text */
  #say(text, isFault = false) {
    this.status = { text, isFault };
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

/** @type {(ms: number) => Promise<void>} */
const sleep = (ms) => api.pause(Math.ceil(ms) / 1000);

/** @type {(value: unknown, highest: number) => number | undefined} */
const within = (value, highest) =>
  typeof value === "number" && Number.isInteger(value) && value >= 1 && value <= highest
    ? value
    : undefined;

export const synth = new Synth();
// A note that is left on would sound until the instrument is switched off.
addEventListener("pagehide", () => synth.releaseKeys());
