// The knobs, lamps and envelope curves of the JP panel. They only show values; none can be moved.

import { make } from "../dom.js";
import { spelledOut } from "../words.js";

/** @typedef {Record<string, unknown>} Values */

const DIAL = { centre: 18, radius: 15, sweepDegrees: 280 };
const CURVE = { width: 160, height: 44, margin: 2, longestStage: 46 };

/** Makes controls of a document's values, and keeps track of those that it has not shown. */
export class Controls {
  #values;
  /** @type {string[]} */
  #shown = [];

  /** @param {Values} values */
  constructor(values) {
    this.#values = values;
  }

  /** @param {string} key */
  peek(key) {
    return this.#values[key];
  }

  unread() {
    const entries = Object.entries(this.#values);
    return Object.fromEntries(entries.filter(([key]) => !this.#shown.includes(key)));
  }

  /** @param {string} key */
  choice(key, label = "") {
    return this.#control(key, (value) =>
      make(
        "span",
        { class: "choice", title: spelledOut(key) },
        label && make("small", {}, `${label} `),
        String(value),
      ),
    );
  }

  /**
   * @param {string} key
   * @param {string} label
   */
  lamp(key, label) {
    if (!["ON", "OFF"].includes(String(this.peek(key)))) return this.choice(key, label);
    return this.#control(key, (value) => {
      const look = { class: value === "ON" ? "lamp on" : "lamp", role: "img" };
      return make("span", { ...look, "aria-label": `${label} ${value}` }, label);
    });
  }

  /**
   * @param {string} key
   * @param {string} label
   */
  knob(key, label, low = 0, high = 127) {
    return this.#control(key, (value) => {
      const ends = /** @type {Values} */ ({ "-WIDE": low, "+WIDE": high });
      const position = Number(ends[String(value)] ?? value);
      const sign = low < 0 && typeof value === "number" && value > 0 ? "+" : "";
      return make(
        "div",
        { class: "knob", title: spelledOut(key) },
        knobDial(position, low, high),
        make("b", {}, `${sign}${value}`),
        make("span", {}, label),
      );
    });
  }

  /**
   * Returns a knob that is centred on 0.
   * @param {string} key
   * @param {string} label
   */
  depth(key, label) {
    return this.knob(key, label, -64, 63);
  }

  /**
   * @param {string} name
   * @param {string[]} stages
   */
  envelope(name, stages) {
    const keys = stages.map((stage) => `${name}_envelope_${stage}`);
    if (!keys.every((key) => key in this.#values)) return null;
    this.#shown.push(...keys);
    const values = keys.map((key) => Number(this.peek(key)));
    const figures = stages.map((stage, place) =>
      make(
        "span",
        { title: spelledOut(stage) },
        stage[0].toUpperCase(),
        make("b", {}, ` ${values[place]}`),
      ),
    );
    const isIdle = this.peek(`${name}_envelope_depth`) === 0;
    return make(
      "figure",
      {
        class: isIdle ? "envelope idle" : "envelope",
        "aria-label": `${spelledOut(name)} envelope`,
      },
      envelopeCurve(values),
      make("figcaption", {}, ...figures),
    );
  }

  /**
   * Returns how far the ribbon or velocity moves each knob, leaving out those that it does not.
   * @param {string} prefix
   */
  depths(prefix) {
    const depths = Object.entries(this.#values).filter(
      ([key, value]) => key.startsWith(prefix) && typeof value === "number",
    );
    this.#shown.push(...depths.map(([key]) => key));
    const used = depths.filter(([, depth]) => depth);
    return Object.fromEntries(used.map(([key, depth]) => [key.slice(prefix.length), depth]));
  }

  /**
   * @param {string} key
   * @param {(value: unknown) => HTMLElement} draw
   */
  #control(key, draw) {
    this.#shown.push(key);
    return key in this.#values ? draw(this.peek(key)) : null;
  }
}

/**
 * Returns a dial whose arc runs from 0 to the value.
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
function knobDial(value, low, high) {
  const { centre, radius, sweepDegrees } = DIAL;
  /** @param {number} at */
  const degrees = (at) =>
    (Math.min(Math.max((at - low) / (high - low), 0), 1) - 0.5) * sweepDegrees;
  /** @type {(at: number, distance: number) => string} */
  const point = (at, distance) => {
    const radians = (degrees(at) * Math.PI) / 180;
    return `${centre + distance * Math.sin(radians)} ${centre - distance * Math.cos(radians)}`;
  };
  /** @type {(from: number, to: number) => string} */
  const arc = (from, to) => {
    const isLarge = Number(degrees(to) - degrees(from) > 180);
    return `M${point(from, radius)}A${radius} ${radius} 0 ${isLarge} 1 ${point(to, radius)}`;
  };
  return drawing(2 * centre, 2 * centre - 3, {
    track: arc(low, high),
    amount: value ? arc(Math.min(value, 0), Math.max(value, 0)) : "",
    pointer: `M${point(value, 3)}L${point(value, radius - 5)}`,
  });
}

/**
 * Returns an envelope's curve. A stage is as wide as its slider is high, and not to scale in time.
 * @param {number[]} stages Attack and decay, and then sustain and release if it has them.
 */
function envelopeCurve([attack, decay, sustain = 0, release = 0]) {
  const { width, height, margin, longestStage } = CURVE;
  const [top, bottom] = [margin, height - margin];
  const held = bottom - ((bottom - top) * sustain) / 127;
  /** @param {number} value */
  const widthOf = (value) => (longestStage * value) / 127;
  const peakAt = margin + widthOf(attack);
  const heldAt = peakAt + widthOf(decay);
  const releasedAt = width - margin - longestStage;
  const line = [
    `M${margin} ${bottom}`,
    `Q${margin + 0.3 * widthOf(attack)} ${top + 0.2 * (bottom - top)} ${peakAt} ${top}`,
    `Q${peakAt + 0.2 * widthOf(decay)} ${held} ${heldAt} ${held}`,
    `H${releasedAt}`,
    `Q${releasedAt + 0.2 * widthOf(release)} ${bottom} ${releasedAt + widthOf(release)} ${bottom}`,
  ].join("");
  return drawing(width, height, { area: `${line}Z`, line });
}

/**
 * @param {number} width
 * @param {number} height
 * @param {Record<string, string>} paths The outline of each, by its class.
 */
function drawing(width, height, paths) {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-hidden", "true");
  for (const [name, outline] of Object.entries(paths)) {
    const path = document.createElementNS(namespace, "path");
    path.setAttribute("class", name);
    path.setAttribute("d", outline);
    svg.append(path);
  }
  return svg;
}
