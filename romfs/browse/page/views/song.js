// The panel of a song: its place in time, a switch for each voice, and the tracker view.

/** @import { Player } from "../sound/player.js" */
/** @import { Song } from "../sound/song.js" */

import { ask, failureOf, urlOf } from "../api.js";
import { fill, icon, make } from "../dom.js";
import { SongPlayer } from "../sound/song.js";
import { Tracker } from "./tracker.js";

const LEGEND = [
  "Click a row to go there.",
  "--- rest",
  "+++ hold",
  "=== stop",
  "I instrument",
  "S super table row",
];
// The first piece after a start or a move is always waited for, too briefly to be worth a word.
const PATIENCE_SECONDS = 0.4;

/**
 * Returns the panel, and makes the song what the page's Play button plays.
 * @param {Song} song
 * @param {Player} pagePlayer
 * @param {AbortSignal} signal Comes when something else is chosen.
 */
export function songPanel(song, pagePlayer, signal) {
  const player = new SongPlayer(pagePlayer.wake(), song, signal);
  const tracker = new Tracker(song, player, signal);
  const transport = transportBar(song, player);
  const alert = make("p", { class: "warning damage", role: "alert", hidden: true });
  const panel = make("section", { class: "song", "aria-label": "Song" });

  let crash = "";
  /** @param {string} text */
  const warn = (text) => {
    fill(alert, icon("warning"), make("span", {}, text)).hidden = !text;
  };
  const lookForCrash = async () => {
    const url = urlOf("song-warnings", { at: song.address });
    /** @type {string[]} If they cannot be had, neither can the audio, and that is told. */
    const found = await ask(url, (response) => response.json(), signal).catch(() => []);
    crash = found.map((text) => `Damaged: ${text}.`).join(" ");
    if (crash) warn(crash);
  };
  player.addEventListener("silence", lookForCrash, { once: true });
  pagePlayer.setAudition(async (stopped) => {
    warn(pagePlayer.isBlocked ? "Click the page once: until then the browser is silent." : crash);
    await player.play(stopped).catch((error) => warn(`No audio. ${failureOf(error).message}`));
  }, signal);

  let nextFrame = 0;
  const show = () => {
    cancelAnimationFrame(nextFrame);
    tracker.follow(player.frame);
    transport.show();
    if (player.isPlaying && !signal.aborted) nextFrame = requestAnimationFrame(show);
  };
  player.addEventListener("change", show);
  show();

  return fill(
    panel,
    alert,
    transport.element,
    make("div", { class: "song-table" }, voiceSwitches(song, player, panel), tracker.element),
    make(
      "p",
      { class: "hint" },
      ...[...LEGEND, song.comment].map((text) => make("span", {}, text)),
    ),
  );
}

/**
 * Returns the clock, the slider and the loop switch, with a function that updates them.
 * @param {Song} song
 * @param {SongPlayer} player
 */
function transportBar({ frames, rate_hz: rate }, player) {
  const clock = make("span", { class: "song-clock" });
  const status = make("span", { class: "song-status", role: "status" });
  const slider = make("input", {
    type: "range",
    "aria-label": "Place in the song",
    max: frames / rate,
    step: "any",
    value: 0,
  });
  const loop = make("input", { type: "checkbox" });
  loop.addEventListener("change", () => {
    player.loops = loop.checked;
  });
  slider.addEventListener("input", () => player.seek(Math.round(slider.valueAsNumber * rate)));

  let soundedAt = 0;
  player.addEventListener("change", () => {
    soundedAt = performance.now();
  });
  const show = () => {
    const seconds = player.frame / rate;
    const time = `${minutes(seconds)} / ${minutes(frames / rate)}`;
    slider.valueAsNumber = seconds;
    if (clock.textContent !== time) {
      clock.textContent = time;
      slider.setAttribute("aria-valuetext", time.replace("/", "of"));
    }
    if (!player.isWaiting) soundedAt = performance.now();
    const text = performance.now() - soundedAt > 1000 * PATIENCE_SECONDS ? "Rendering…" : "";
    if (status.textContent !== text) status.textContent = text;
  };
  const parts = [clock, slider, status, make("label", {}, loop, " Loop")];
  return { element: make("div", { class: "song-transport" }, ...parts), show };
}

/**
 * Returns the heads of the columns. Each switches its voice on or off, or plays it alone.
 * @param {Song} song
 * @param {SongPlayer} player
 * @param {HTMLElement} panel
 */
function voiceSwitches(song, player, panel) {
  const voices = [...Array(song.voices).keys()];
  let areOn = voices.map(() => true);
  /** @param {number} voice */
  const isAlone = (voice) => areOn.every((isOn, other) => isOn === (other === voice));
  /** @param {boolean[]} wanted */
  const choose = (wanted) => {
    areOn = wanted;
    for (const voice of voices) {
      player.switchVoice(voice, areOn[voice]);
      panel.classList.toggle(`mutes-${voice}`, !areOn[voice]);
      heads[voice].toggle.setAttribute("aria-pressed", String(areOn[voice]));
      heads[voice].solo.setAttribute("aria-pressed", String(isAlone(voice)));
    }
  };
  const heads = voices.map((voice) => {
    const toggle = make("button", { type: "button", title: "On or off" }, `Voice ${voice}`);
    const solo = make("button", { type: "button", "aria-label": `Solo voice ${voice}` }, "Solo");
    toggle.addEventListener("click", () => choose(areOn.with(voice, !areOn[voice])));
    solo.addEventListener("click", () => choose(voices.map((n) => n === voice || isAlone(voice))));
    return { toggle, solo };
  });
  choose(areOn);
  return make(
    "div",
    { class: "song-heads" },
    make("span", { class: "song-number" }, "Row"),
    ...heads.map(({ toggle, solo }, n) => make("span", { class: `voice-${n}` }, toggle, solo)),
  );
}

/** @param {number} seconds */
function minutes(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}
