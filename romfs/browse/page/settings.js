// Holds the settings and stars that romfs remembers. The browser cannot keep them, as it takes
// each new port for another site.

/** @import { Remembered } from "./types.js" */

import * as api from "./api.js";

/** @type {Remembered} It is empty until the first answer to `reloadSettings`. */
let known = { settings: {}, stars: [], problem: "" };
let stars = new Set(known.stars);
let requests = Promise.resolve();
let unanswered = 0;

/**
 * Fires `stars` and `settings` when those may have changed, here or in another window, and
 * `stored` when romfs has the same stars and settings as the page.
 */
export const changes = new EventTarget();

/**
 * Returns a setting, or the fallback if there is none of the same type.
 * @template Value
 * @param {string} key
 * @param {Value} fallback
 * @returns {Value}
 */
export function setting(key, fallback) {
  const value = known.settings[key];
  return value !== null && typeof value === typeof fallback
    ? /** @type {Value} */ (value)
    : fallback;
}

/**
 * @param {string} key
 * @param {unknown} value Any small JSON value.
 */
export function saveSetting(key, value) {
  known.settings[key] = value;
  changes.dispatchEvent(new Event("settings"));
  send(() => api.post("settings", { [key]: value }));
}

/** @returns {ReadonlySet<string>} The starred addresses, oldest first. */
export const starred = () => stars;

/** Returns why nothing can be remembered, or "". */
export const storageProblem = () => known.problem;

/**
 * @param {string[]} addresses
 * @param {boolean} isStarred
 */
export function setStarred(addresses, isStarred) {
  for (const address of addresses) {
    if (isStarred) stars.add(address);
    else stars.delete(address);
  }
  changes.dispatchEvent(new Event("stars"));
  send(() => api.post("stars", { addresses, is_starred: isStarred }));
}

/** Fetches what romfs remembers, which another window or another romfs may have changed. */
export function reloadSettings() {
  send(api.remembered);
}

/**
 * Sends requests one after another, so that the last click is the one that is stored.
 * @param {() => Promise<Remembered>} request
 */
function send(request) {
  unanswered++;
  requests = requests.then(async () => {
    const answer = await request().catch(api.failureOf);
    if (--unanswered) return; // the page already shows a later change
    known = answer instanceof api.Failure ? { ...known, problem: answer.message } : answer;
    const before = stars;
    stars = new Set(known.stars);
    const isSame = before.size === stars.size && known.stars.every((one) => before.has(one));
    if (!isSame) changes.dispatchEvent(new Event("stars"));
    changes.dispatchEvent(new Event("settings"));
    changes.dispatchEvent(new Event("stored"));
  });
}
