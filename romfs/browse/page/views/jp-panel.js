// Draws a JP-8080 or JP-8000 patch as its front panel reads, from the oscillators to the effects.

/** @import { Child } from "../dom.js" */
/** @import { Values } from "./jp-controls.js" */

import { make } from "../dom.js";
import { spelledOut } from "../words.js";
import { Controls } from "./jp-controls.js";
import { parameters } from "./parameters.js";

/** @type {Record<string, [string, string]>} What the two control sliders do under each wave. */
const CONTROLS = {
  "SUPER SAW": ["Detune", "Mix"],
  "TRIANGLE MOD": ["Offset", "LFO 1"],
  NOISE: ["Cutoff", "Resonance"],
  "FEEDBACK OSC": ["Harmonics", "Feedback"],
  "SQR (PWM)": ["Width", "PWM"],
  SAW: ["Shape", "LFO 1"],
  TRI: ["Shape", "LFO 1"],
};
/** @type {Record<string, string>} */
const AMP_LFO_1 = { AUTO: "Auto pan", MANUAL: "Pan" };
const STAGES = ["attack", "decay", "sustain", "release"];
const IDENTITY = ["model", "address", "fingerprint"];

/**
 * Returns the panel of a JP patch or performance, or null for any other parameters.
 * @param {Values | null | undefined} document
 */
export function jpPanel(document) {
  if (!/^JP-80[08]0$/.test(String(document?.model)) || !document?.fingerprint) return null;
  const own = without(document, IDENTITY);
  const isPatch = "lfo1_waveform" in own;
  return make(
    "div",
    { class: "jp" },
    ...(isPatch ? patchParts(own) : performanceParts(own)),
    parameters(only(document, IDENTITY)),
  );
}

/** @param {Values} values */
function performanceParts(values) {
  const common = new Controls(record(values.common));
  const [mode, selected] = [common.peek("key_mode"), common.peek("panel_select")];
  const overview = block(
    "Performance",
    [
      common.choice("key_mode"),
      mode === "SPLIT" && common.choice("split_point", "Split at"),
      common.choice("tempo", "Tempo"),
      common.lamp("arpeggio_switch", "Arpeggio"),
    ],
    [],
  );
  const parts = ["upper", "lower"].map((side) => {
    const part = record(values[side]);
    const sound = record(part.patch);
    const isIdle = mode === "SINGLE" && (selected === "LOWER") !== (side === "lower");
    const title = [spelledOut(side), sound.name].filter(Boolean).join(": ");
    return (
      side in values &&
      make(
        "details",
        { class: "part", open: !isIdle },
        make("summary", {}, title, isIdle && make("small", {}, "not played in SINGLE mode")),
        ...patchParts(without(sound, ["name"]), { part_settings: without(part, ["patch"]) }),
      )
    );
  });
  const others = { ...without(values, ["upper", "lower"]), common: common.unread() };
  return [overview, ...parts, parameters(others)];
}

/**
 * Returns a patch's sections, and under them every value that they do not show.
 * @param {Values} values
 * @param {Values} [more] Further groups of values to list.
 */
function patchParts(values, more = {}) {
  const panel = new Controls(values);
  const sections = [...oscillators(panel), ...filterAndAmp(panel), ...lfosAndEffects(panel)];
  const ribbon = panel.depths("control_");
  const velocity = panel.depths("velocity_");
  const lists = {
    velocity_depths: velocity,
    ribbon_depths: ribbon,
    ...more,
    other_settings: panel.unread(),
  };
  const filled = Object.entries(lists).filter(([, list]) => Object.keys(record(list)).length);
  return [make("div", { class: "blocks" }, ...sections), parameters(Object.fromEntries(filled))];
}

/** @param {Controls} panel */
function oscillators(panel) {
  /** @param {string} name */
  const sliders = (name) =>
    (CONTROLS[String(panel.peek(`${name}_waveform`))] ?? ["Control 1", "Control 2"]).map(
      (label, place) => panel.knob(`${name}_control_${place + 1}`, label),
    );
  return [
    block("OSC 1", [panel.choice("osc1_waveform")], sliders("osc1")),
    block(
      "OSC 2",
      [
        panel.choice("osc2_waveform"),
        panel.lamp("osc2_sync", "Sync"),
        panel.peek("osc2_external_input") === "ON" &&
          panel.lamp("osc2_external_input", "External input"),
      ],
      [
        panel.knob("osc2_range", "Range", -25, 25),
        panel.knob("osc2_fine_wide", "Fine/wide", -50, 50),
        ...sliders("osc2"),
      ],
    ),
    block(
      "OSC common",
      [
        panel.choice("lfo1_envelope_destination", "LFO 1 and envelope to"),
        panel.lamp("ring_modulator", "Ring"),
      ],
      [
        panel.depth("oscillator_balance", "Balance"),
        panel.knob("cross_modulation_depth", "X-mod"),
        panel.depth("osc_lfo1_depth", "LFO 1"),
        panel.knob("oscillator_shift", "Octave", -2, 2),
      ],
    ),
    block(
      "Pitch envelope",
      [],
      [panel.depth("pitch_envelope_depth", "Depth"), panel.envelope("pitch", STAGES.slice(0, 2))],
    ),
  ];
}

/** @param {Controls} panel */
function filterAndAmp(panel) {
  return [
    block(
      "Filter",
      [panel.choice("filter_type"), panel.choice("cutoff_slope")],
      [
        panel.knob("cutoff_frequency", "Cutoff"),
        panel.knob("resonance", "Resonance"),
        panel.depth("cutoff_key_follow", "Key follow"),
        panel.depth("filter_lfo1_depth", "LFO 1"),
        panel.depth("filter_envelope_depth", "Envelope"),
        panel.envelope("filter", STAGES),
      ],
    ),
    block(
      "Amp",
      [panel.peek("pan_mode") !== "OFF" && panel.choice("pan_mode", "Pan")],
      [
        panel.knob("amp_level", "Level"),
        panel.depth("amp_lfo1_depth", AMP_LFO_1[String(panel.peek("pan_mode"))] ?? "LFO 1"),
        panel.envelope("amp", STAGES),
      ],
    ),
  ];
}

/** @param {Controls} panel */
function lfosAndEffects(panel) {
  return [
    block(
      "LFO 1",
      [panel.choice("lfo1_waveform")],
      [panel.knob("lfo1_rate", "Rate"), panel.knob("lfo1_fade", "Fade")],
    ),
    block(
      "LFO 2",
      [],
      [
        panel.knob("lfo2_rate", "Rate"),
        panel.depth("pitch_lfo2_depth", "Pitch"),
        panel.depth("filter_lfo2_depth", "Filter"),
        panel.depth("amp_lfo2_depth", "Amp"),
      ],
    ),
    block(
      "Playing",
      [
        panel.lamp("mono", "Mono"),
        panel.lamp("legato", "Legato"),
        panel.lamp("portamento_switch", "Portamento"),
        panel.lamp("unison_switch", "Unison"),
        panel.lamp("velocity_switch", "Velocity"),
      ],
      [
        panel.knob("portamento_time", "Glide"),
        panel.knob("bend_up", "Bend up", 0, 24),
        panel.knob("bend_down", "Bend down", -24, 0),
      ],
    ),
    block(
      "Tone control",
      [],
      [panel.depth("tone_control_bass", "Bass"), panel.depth("tone_control_treble", "Treble")],
    ),
    block(
      "Multi-effects",
      [panel.choice("multi_effects_type")],
      [panel.knob("multi_effects_level", "Level")],
    ),
    block(
      "Delay",
      [panel.choice("delay_type")],
      [
        panel.knob("delay_time", "Time"),
        panel.knob("delay_feedback", "Feedback"),
        panel.knob("delay_level", "Level"),
      ],
    ),
  ];
}

/**
 * Returns one section of the panel, or null if none of its values were dumped.
 * @param {string} title
 * @param {Child[]} switches
 * @param {Child[]} knobs
 */
function block(title, switches, knobs) {
  if (![...switches, ...knobs].some(Boolean)) return null;
  return make(
    "div",
    { class: "block", role: "group", "aria-label": title },
    make("h3", {}, title),
    make("div", { class: "switches" }, ...switches),
    make("div", { class: "knobs" }, ...knobs),
  );
}

/** @type {(value: unknown) => Values} */
const record = (value) => (typeof value === "object" ? { ...value } : {});

/** @type {(values: Values, keys: string[]) => Values} */
const only = (values, keys) => Object.fromEntries(keys.map((key) => [key, values[key]]));

/** @type {(values: Values, keys: string[]) => Values} */
const without = (values, keys) =>
  Object.fromEntries(Object.entries(values).filter(([key]) => !keys.includes(key)));
