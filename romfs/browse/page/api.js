/** @import { Branch, Found, Remembered, Row, Starred, Status, View } from "./types.js" */

/** @typedef {Record<string, string | number>} Question */

/** A request that the server refused or did not answer. */
export class Failure extends Error {
  /**
   * @param {string} message
   * @param {boolean} isPassing Whether asking again may well work.
   */
  constructor(message, isPassing) {
    super(message);
    this.isPassing = isPassing;
  }
}

const GONE = "romfs is not answering. If it was stopped, start it again and open the new address.";

/**
 * Returns the address of an endpoint, with the parameters that are not empty.
 * @param {string} name
 * @param {Question} question
 */
export function urlOf(name, question) {
  const given = Object.entries(question).filter(([, value]) => value !== "");
  return `api/${name}?${new URLSearchParams(given.map(([key, value]) => [key, String(value)]))}`;
}

/**
 * Fetches an address and reads the response, or throws a Failure.
 * @template Result
 * @param {string} url
 * @param {(response: Response) => Promise<Result>} read
 * @param {AbortSignal} [signal]
 * @param {RequestInit} [request]
 */
export async function ask(url, read, signal, request) {
  const response = await fetch(url, { ...request, signal }).catch(() => {
    signal?.throwIfAborted();
    throw new Failure(GONE, true);
  });
  if (!response.ok) {
    const cause = await response.json().catch(() => ({ error: GONE, is_passing: false }));
    throw new Failure(cause.error, cause.is_passing);
  }
  const result = await read(response).catch(() => {
    signal?.throwIfAborted();
    throw new Failure("It could not be read to its end.", true);
  });
  signal?.throwIfAborted();
  return result;
}

/** @param {Response} response */
const json = (response) => response.json();

/** @type {(looksForChanges: boolean) => Promise<Status>} */
export const status = (looks) => ask(looks ? "api/status?look=1" : "api/status", json);

/** @type {(at: string) => Promise<Branch[]>} */
export const branches = (at) => ask(urlOf("branches", { at }), json);

/** @type {(question: Question, signal: AbortSignal) => Promise<Found>} */
export const search = (question, signal) => ask(urlOf("search", question), json, signal);

/** @type {(at: string, channel: string, signal?: AbortSignal) => Promise<View>} */
export const view = (at, channel, signal) => ask(urlOf("view", { at, channel }), json, signal);

/** @type {(at: string, signal: AbortSignal) => Promise<Row | null>} */
export const row = (at, signal) => ask(urlOf("row", { at }), json, signal);

/** @type {(at: string, signal: AbortSignal) => Promise<{path: string | null}>} */
export const mounted = (at, signal) => ask(urlOf("mounted", { at }), json, signal);

/** @type {(signal: AbortSignal) => Promise<Starred>} */
export const starred = (signal) => ask("api/starred", json, signal);

/** @type {(at: string, signal?: AbortSignal) => Promise<ArrayBuffer>} */
export const audio = (at, signal) => ask(urlOf("audio", { at }), (r) => r.arrayBuffer(), signal);

/** @type {(at: string, as: string, signal?: AbortSignal) => Promise<string>} */
export const text = (at, as, signal) => ask(urlOf("download", { at, as }), (r) => r.text(), signal);

/** @type {(at: string, as: string, signal?: AbortSignal) => Promise<ArrayBuffer>} */
export const bytes = (at, as, signal) =>
  ask(urlOf("download", { at, as }), (r) => r.arrayBuffer(), signal);

/** @type {() => Promise<Remembered>} */
export const remembered = () => ask("api/remembered", json);

/** @type {(name: "settings" | "stars", change: object) => Promise<Remembered>} */
export const post = (name, change) =>
  ask(`api/${name}`, json, undefined, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(change),
  });

/**
 * Returns whatever was thrown as a Failure.
 * @param {unknown} error
 */
export function failureOf(error) {
  return error instanceof Failure ? error : new Failure(String(error), false);
}

/**
 * Waits for a time. It never resolves if the signal comes first.
 * @param {number} seconds
 * @param {AbortSignal} [signal]
 * @returns {Promise<void>}
 */
export function pause(seconds, signal) {
  return new Promise((resolve) => {
    setTimeout(() => signal?.aborted || resolve(), 1000 * seconds);
  });
}
