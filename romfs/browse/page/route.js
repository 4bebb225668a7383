// What the page shows is in its address, so that any view can be reloaded and gone back to.

/**
 * @typedef {object} Route
 * @property {string} at The branch of the library that is searched.
 * @property {string} q
 * @property {string} kind
 * @property {string} family
 * @property {string} starred "1" if only what is starred is listed.
 * @property {string} item
 * @property {string} channel
 */

/** @typedef {"choosing" | "stepping" | "typing" | "history"} Cause */

const FIELDS = /** @type {const} */ (["at", "q", "kind", "family", "starred", "item", "channel"]);
// Only views that were stayed on this long get their own place in the history.
const RUN_MS = { choosing: 0, history: 0, stepping: 600, typing: 5000 };
// Browsers refuse a page that rewrites its address much more often.
const REWRITE_MS = 350;

/** @returns {Route} */
function read() {
  const given = new URLSearchParams(location.search);
  return /** @type {Route} */ (Object.fromEntries(FIELDS.map((f) => [f, given.get(f) ?? ""])));
}

export let route = read();

/** @type {(before: Route, cause: Cause) => void} */
let listener = () => {};
let last = { cause: "history", at: 0 };
let writtenAt = 0;
let rewriting = 0;

/** @param {Partial<Route>} changes */
export function hrefOf(changes) {
  const wanted = { ...route, ...changes };
  const given = FIELDS.filter((field) => wanted[field]).map((field) => [field, wanted[field]]);
  const text = String(new URLSearchParams(given)).replaceAll("%2F", "/");
  return text ? `?${text}` : location.pathname;
}

function rewrite() {
  clearTimeout(rewriting);
  rewriting = 0;
  writtenAt = performance.now();
  history.replaceState(null, "", hrefOf({}));
}

/**
 * Changes the route, and the browser's address and history with it.
 * @param {Partial<Route>} changes
 * @param {Cause} [cause]
 */
export function go(changes, cause = "choosing") {
  const [before, now] = [route, performance.now()];
  const isNew = hrefOf(changes) !== hrefOf({});
  const isInRun = cause === last.cause && now - last.at < RUN_MS[cause];
  if (isNew && !isInRun) {
    if (rewriting) rewrite();
    history.pushState(null, "", hrefOf(changes));
  }
  route = { ...route, ...changes };
  if (isNew && isInRun && !rewriting) {
    const waitMs = writtenAt + REWRITE_MS - now;
    if (waitMs > 0) rewriting = setTimeout(rewrite, waitMs);
    else rewrite();
  }
  if (isNew) last = { cause, at: now };
  listener(before, cause);
}

/**
 * Calls a function on every change of the route: by `go`, by a link, or by Back.
 * @param {typeof listener} changed
 */
export function follow(changed) {
  listener = changed;
  addEventListener("popstate", () => {
    const before = route;
    clearTimeout(rewriting);
    rewriting = 0;
    route = read();
    last = { cause: "history", at: 0 };
    listener(before, "history");
  });
  document.addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("a[data-route]");
    if (!(link instanceof HTMLElement) || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(JSON.parse(link.dataset.route ?? ""));
  });
}

/**
 * Returns the attributes of a link to another view.
 * @param {Partial<Route>} changes
 */
export function linkTo(changes) {
  return { href: hrefOf(changes), "data-route": JSON.stringify(changes) };
}
