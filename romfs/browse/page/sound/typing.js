// Makes the computer's keys a keyboard, laid out as in most DAWs. They are known by position.

/** @import { Player } from "./player.js" */

const ROW =
  "KeyA KeyW KeyS KeyE KeyD KeyF KeyT KeyG KeyY KeyH KeyU KeyJ KeyK KeyO KeyL KeyP Semicolon".split(
    " ",
  );
const VELOCITIES = [1, 20, 40, 60, 80, 100, 127];

/** Fires `change` when its octave or velocity moves. */
export class TypingKeys extends EventTarget {
  /** @type {Map<string, number>} */
  #down = new Map();
  #octaves = 0;
  #strength = VELOCITIES.indexOf(100);
  #player;

  /** @param {Player} player */
  constructor(player) {
    super();
    this.#player = player;
    addEventListener("keyup", (event) => this.#lift(event.code));
    addEventListener("blur", () => {
      for (const code of this.#down.keys()) this.#lift(code);
    });
  }

  get lowKey() {
    return Math.min(108, Math.max(0, this.#player.homeKey + 12 * this.#octaves));
  }

  get highKey() {
    return this.lowKey + ROW.length - 1;
  }

  get velocity() {
    return VELOCITIES[this.#strength];
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {boolean} Whether it was one of its keys.
   */
  take({ code, repeat }) {
    if (ROW.includes(code)) {
      if (repeat || this.#down.has(code)) return true;
      const key = this.lowKey + ROW.indexOf(code);
      this.#down.set(code, key);
      this.#player.press(key, this.velocity);
      return true;
    }
    if (code === "KeyZ" || code === "KeyX") {
      this.#octaves = (this.lowKey - this.#player.homeKey) / 12 + (code === "KeyX" ? 1 : -1);
    } else if (code === "KeyC" || code === "KeyV") {
      const wanted = this.#strength + (code === "KeyV" ? 1 : -1);
      this.#strength = Math.min(VELOCITIES.length - 1, Math.max(0, wanted));
    } else {
      return false;
    }
    this.dispatchEvent(new Event("change"));
    return true;
  }

  /** @param {string} code */
  #lift(code) {
    const key = this.#down.get(code);
    this.#down.delete(code);
    if (key !== undefined) this.#player.lift(key);
  }
}
