// Draws a sample's waveform, with its start, loop and end.

/** @import { Sample } from "../types.js" */
/** @import { Player } from "../sound/player.js" */

import { fill, make } from "../dom.js";
import { frameAfter } from "../sound/sounds.js";
import { duration, grouped, noteName } from "../words.js";

const LOOP_TYPES = ["Forward", "Alternating", "Backward"];

/**
 * @param {Sample} sample
 * @param {Player} player
 * @param {AbortSignal} signal
 * @param {string[]} [previewNotes] Stand in for the root key and loop, which a preview lacks.
 */
export function waveform(sample, player, signal, previewNotes) {
  const { frames, loop, start_frame, end_frame } = sample;
  /** @type {(name: string, from: number, to: number, text?: string) => HTMLElement} */
  const span = (name, from, to, text) => {
    const element = make("div", { class: name }, text && make("span", {}, text));
    element.style.left = `${(100 * from) / frames}%`;
    element.style.width = `${(100 * (to - from)) / frames}%`;
    element.classList.toggle("late", from > 0.85 * frames);
    return element;
  };
  const first = sample.reverse ? end_frame : start_frame;
  const canvas = make("canvas", { role: "img", "aria-label": "Waveform" });
  const head = make("div", { class: "playhead", hidden: true });
  const waiting = make("span", { class: "loading" }, "Reading the audio");
  const picture = make(
    "div",
    { class: "waveform" },
    canvas,
    waiting,
    start_frame > 0 && span("unplayed", 0, start_frame),
    end_frame + 1 < frames && span("unplayed", end_frame + 1, frames),
    loop && span("loop", loop.start_frame, loop.end_frame + 1, "Loop"),
    !previewNotes && span("start", first, first, "Start"),
    head,
  );
  picture.addEventListener("click", () => player.audition());

  player.sampler?.load(0).then(
    ({ channels }) => {
      if (signal.aborted) return;
      waiting.remove();
      const redraw = () => draw(canvas, channels);
      const sizes = new ResizeObserver(redraw);
      sizes.observe(picture);
      signal.addEventListener("abort", () => sizes.disconnect());
      matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw, { signal });
    },
    () => fill(waiting, "The audio could not be read"),
  );

  const follow = () => {
    const voice = [...(player.sampler?.voices ?? [])].pop();
    const played = voice ? Math.max(0, player.time - voice.startsAt) * voice.framesPerSecond : 0;
    const frame = voice ? frameAfter(voice.sound, played) : null;
    head.hidden = frame === null;
    head.style.left = `${(100 * (frame ?? 0)) / frames}%`;
    isFollowing =
      !signal.aborted && (Boolean(voice) || player.isAuditioning || player.down.size > 0);
    if (isFollowing) requestAnimationFrame(follow);
  };
  let isFollowing = false;
  player.addEventListener("change", () => isFollowing || follow(), { signal });
  return make(
    "div",
    { class: "panel" },
    picture,
    previewNotes ? notes(previewNotes) : facts(sample),
  );
}

/** @param {string[]} lines What a preview is, and then where it is least sure. */
function notes([first, ...caveats]) {
  const items = caveats.map((caveat) => make("li", {}, caveat));
  return make(
    "div",
    { class: "preview-notes" },
    first,
    items.length > 0 && make("ul", {}, ...items),
  );
}

/** @param {Sample} sample */
function facts(sample) {
  const { loop, tune_cents: cents } = sample;
  const tuning = cents
    ? ` ${cents > 0 ? "+" : "−"}${Math.abs(Math.round(cents * 10) / 10)} cents`
    : "";
  const width = sample.channels === 2 ? "stereo" : "mono";
  const entries = {
    Root: noteName(sample.root_key),
    ...(tuning && { Tuning: tuning.trim() }),
    Length: duration(sample.frames / sample.rate_hz) + (sample.reverse ? ", reversed" : ""),
    Start: grouped(sample.start_frame),
    Loop: loop
      ? `${LOOP_TYPES[loop.type]}, ${grouped(loop.start_frame)}–${grouped(loop.end_frame)}`
      : "None",
    Audio: `${sample.rate_hz / 1000} kHz, ${sample.bits}-bit ${width}`,
  };
  const pairs = Object.entries(entries).map(([name, value]) =>
    make("div", {}, make("dt", {}, name), make("dd", {}, value)),
  );
  return make("dl", { class: "facts" }, ...pairs);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Float32Array[]} channels
 */
function draw(canvas, channels) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const { width, height } = canvas;
  const pen = canvas.getContext("2d");
  if (!pen) return;
  pen.fillStyle = getComputedStyle(canvas).color;
  const half = height / channels.length / 2;
  channels.forEach((frames, channel) => {
    const middle = (2 * channel + 1) * half;
    /** @param {number} at Between frames, so that a short sample is a line and not steps. */
    const valueAt = (at) => {
      const [before, after] = [Math.floor(at), Math.min(frames.length - 1, Math.ceil(at))];
      return frames[before] + (frames[after] - frames[before]) * (at - before);
    };
    const step = (frames.length - 1) / width;
    for (let x = 0; x < width; x++) {
      const edges = [valueAt(x * step), valueAt(Math.min(frames.length - 1, (x + 1) * step))];
      let [least, most] = [Math.min(...edges), Math.max(...edges)];
      for (let frame = Math.ceil(x * step); frame < (x + 1) * step; frame++) {
        if (frames[frame] < least) least = frames[frame];
        if (frames[frame] > most) most = frames[frame];
      }
      const scale = 0.95 * half;
      pen.fillRect(
        x,
        middle - most * scale - devicePixelRatio / 2,
        1,
        (most - least) * scale + devicePixelRatio,
      );
    }
  });
}
