// Asks romfs again and again how the library stands.

/** @import { Status } from "./types.js" */

import * as api from "./api.js";

const POLL_SECONDS = { starting: 0.05, reading: 0.3, attended: 1, idle: 5 };
const STARTING_MS = 2000;
// romfs looks for changed files only while somebody uses the page, so that a disk can go to sleep.
const ATTENTION_MS = 60_000;

let usedAt = performance.now();
let endPause = () => {};

function isAttended() {
  return !document.hidden && performance.now() - usedAt < ATTENTION_MS;
}

/** @param {Event} event */
function noteUse({ type }) {
  const isBack = !isAttended() || type === "visibilitychange";
  usedAt = performance.now();
  if (isBack) endPause();
}

/** @param {Status | api.Failure} status */
function paceOf(status) {
  if (!(status instanceof api.Failure) && status.reading) {
    return !status.items && performance.now() < STARTING_MS ? "starting" : "reading";
  }
  return isAttended() ? "attended" : "idle";
}

/**
 * Polls for ever.
 * @param {(status: Status | api.Failure) => Promise<void>} show Is called with each answer.
 */
export async function watch(show) {
  for (const type of ["pointermove", "pointerdown", "keydown", "wheel", "focus"]) {
    addEventListener(type, noteUse, { passive: true });
  }
  document.addEventListener("visibilitychange", noteUse);
  for (;;) {
    const status = await api.status(isAttended()).catch(api.failureOf);
    await show(status);
    await new Promise((resolve) => {
      endPause = () => resolve(undefined);
      setTimeout(endPause, 1000 * POLL_SECONDS[paceOf(status)]);
    });
  }
}
