// Shows the list of results. Only the rows in sight exist, and they are fetched a page at a time.

/** @import { Found, Row } from "../types.js" */

import * as api from "../api.js";
import { fill, make } from "../dom.js";
import { go, route } from "../route.js";
import { changes } from "../settings.js";
import { rowElement, showStar } from "./row.js";
import { isStarred, toggleStar } from "./stars.js";

const ROW_PX = 46;
const PAGE_ROWS = 40;
const SPARE_ROWS = 6;
const KEPT_PAGES = 100;
// Browsers cannot scroll anything much taller. Past it, a pixel of scrolling moves further.
const TALLEST_PX = 8_000_000;

export class Results {
  total = 0;
  /** @type {number | null} The chosen item's place. */
  #cursor = null;
  /** @type {Map<number, Row[]>} */
  #pages = new Map();
  /** @type {Map<number, Promise<void>>} */
  #fetching = new Map();
  /** @type {Map<number, {element: HTMLElement, row: Row | undefined}>} */
  #drawn = new Map();
  #asking = new AbortController();
  #paging = new AbortController();
  #answered = Promise.resolve();
  #isRefreshDue = false;
  /** @type {api.Question} */
  #question = {};
  #canvas = make("div", { role: "presentation" });
  #element;
  #report;

  /**
   * @param {HTMLElement} element
   * @param {(outcome: Found | api.Failure) => void} report
   */
  constructor(element, report) {
    this.#element = fill(element, this.#canvas);
    this.#report = report;
    element.style.setProperty("--row", `${ROW_PX}px`);
    element.addEventListener("scroll", () => this.#draw());
    new ResizeObserver(() => this.#draw()).observe(element);
    changes.addEventListener("stars", () => this.#draw());
    element.addEventListener("click", ({ target }) => {
      const option = target instanceof Element && target.closest("[aria-posinset]");
      if (!option) return;
      const place = Number(option.getAttribute("aria-posinset")) - 1;
      const row = this.#rowAt(place);
      if (row && target.closest(".star-mark")) toggleStar(row);
      else this.#choose(place, "choosing");
    });
  }

  /** The row of the route's item, if the list holds it and not just a copy of it. */
  get chosenRow() {
    const row = this.#cursor === null ? undefined : this.#rowAt(this.#cursor);
    return row?.address === route.item ? row : undefined;
  }

  get rowsInSight() {
    return Math.max(1, Math.floor(this.#element.clientHeight / ROW_PX));
  }

  /** Asks what the route asks, and starts from the top or from the chosen item. */
  search() {
    this.#answered = this.#ask(false);
  }

  /** Asks again, because more has been read. What is in sight stays in place. */
  async refresh() {
    if (this.#isRefreshDue) return;
    this.#isRefreshDue = true;
    await this.#settled();
    this.#isRefreshDue = false;
    this.#answered = this.#ask(true);
  }

  /** Finds the route's item, which was chosen somewhere else. */
  locate() {
    if (this.chosenRow) return;
    this.#cursor = null;
    this.#draw();
    if (route.item) this.refresh();
  }

  /**
   * Chooses the row that is so many further down, or up if negative.
   * @param {number} rows
   */
  async step(rows) {
    await this.#settled();
    const from = this.#cursor ?? (Number.isFinite(rows) ? -Math.abs(rows) : 0);
    const place = Math.min(this.total - 1, Math.max(0, from + rows));
    if (this.total) await this.#choose(place, "stepping");
  }

  /** Plays the chosen row again, or else chooses the first. */
  async enter() {
    await this.#settled();
    if (!this.total) return;
    this.#element.focus();
    await this.#choose(this.#cursor ?? 0, "choosing");
  }

  async #settled() {
    const waited = this.#answered;
    await waited;
    if (waited !== this.#answered) await this.#settled();
  }

  /** @param {boolean} keepsPlace */
  async #ask(keepsPlace) {
    this.#asking.abort();
    this.#asking = new AbortController();
    const { signal } = this.#asking;
    const { at, q, kind, family, starred, item } = route;
    const question = { at, q, kind, family, starred };
    const page = keepsPlace ? Math.floor(this.#offset / ROW_PX / PAGE_ROWS) : 0;
    const range = { start: page * PAGE_ROWS, count: 2 * PAGE_ROWS };
    let found;
    try {
      found = await api.search({ ...question, ...range, item }, signal);
    } catch (error) {
      if (signal.aborted) return;
      this.total = 0;
      this.#report(api.failureOf(error));
      return;
    }
    // The user may have chosen another row meanwhile.
    const position = item === route.item ? found.position : this.#cursor;
    if (item !== route.item && route.item) this.refresh();
    const hasMoved = keepsPlace && position !== null && this.#cursor !== null;
    const offset = keepsPlace
      ? this.#offset + (hasMoved ? position - Number(this.#cursor) : 0) * ROW_PX
      : 0;
    const isNewlyFound = this.#cursor === null || !keepsPlace;
    this.#paging.abort();
    this.#paging = new AbortController();
    this.#fetching.clear();
    this.#pages = new Map([
      [page, found.rows.slice(0, PAGE_ROWS)],
      [page + 1, found.rows.slice(PAGE_ROWS)],
    ]);
    if (!keepsPlace) {
      this.#drawn.clear();
      fill(this.#canvas);
    }
    this.#question = question;
    this.total = found.total;
    this.#cursor = position;
    this.#report(found);
    this.#canvas.style.height = `${Math.min(TALLEST_PX, this.total * ROW_PX)}px`;
    if (offset !== this.#offset) this.#offset = offset;
    if (isNewlyFound) this.#reveal(this.#element.clientHeight / 2 - ROW_PX);
    this.#draw();
  }

  get #scale() {
    const height = this.#element.clientHeight;
    return Math.max(1, (this.total * ROW_PX - height) / (TALLEST_PX - height));
  }

  get #offset() {
    return this.#element.scrollTop * this.#scale;
  }

  set #offset(offset) {
    this.#element.scrollTop = offset / this.#scale;
  }

  /** @param {number} [marginPx] What is left beyond the chosen row, if the list has to move. */
  #reveal(marginPx = 0) {
    if (this.#cursor === null) return;
    const top = this.#cursor * ROW_PX;
    const lowest = top + ROW_PX - this.#element.clientHeight;
    if (top < this.#offset || lowest > this.#offset)
      this.#offset = top < this.#offset ? top - marginPx : lowest + marginPx;
  }

  /** @param {number} place */
  #rowAt(place) {
    return this.#pages.get(Math.floor(place / PAGE_ROWS))?.[place % PAGE_ROWS];
  }

  /**
   * @param {number} place
   * @param {"choosing" | "stepping"} cause
   */
  async #choose(place, cause) {
    this.#cursor = place;
    this.#reveal();
    this.#draw();
    if (!this.#rowAt(place)) await this.#fetch(Math.floor(place / PAGE_ROWS));
    const row = this.#rowAt(place);
    if (row && this.#cursor === place) go({ item: row.address, channel: "" }, cause);
  }

  /** @param {number} page */
  #fetch(page) {
    const { signal } = this.#paging;
    const start = async () => {
      const range = { start: page * PAGE_ROWS, count: PAGE_ROWS };
      const found = await api.search({ ...this.#question, ...range }, signal).catch(() => null);
      if (signal.aborted) return;
      this.#fetching.delete(page);
      if (!found) return; // asked for again at the next scroll
      this.#pages.set(page, found.rows);
      for (const old of [...this.#pages.keys()].slice(0, -KEPT_PAGES)) this.#pages.delete(old);
      this.#draw();
    };
    const fetching = this.#fetching.get(page) ?? start();
    this.#fetching.set(page, fetching);
    return fetching;
  }

  #draw() {
    const offset = this.#offset;
    const shift = this.#element.scrollTop - offset;
    const first = Math.max(0, Math.floor(offset / ROW_PX) - SPARE_ROWS);
    const end = Math.min(this.total, first + this.rowsInSight + 2 * SPARE_ROWS);
    for (const [place, { element, row }] of this.#drawn) {
      const now = this.#rowAt(place);
      const isSame = row === now || JSON.stringify(row) === JSON.stringify(now);
      if (place >= first && place < end && isSame) continue;
      element.remove();
      this.#drawn.delete(place);
    }
    /** @type {Element | null} */
    let below = null;
    for (let place = end - 1; place >= first; place--) {
      const row = this.#rowAt(place);
      const page = Math.floor(place / PAGE_ROWS);
      // One at a time: dragging the scroll bar passes hundreds of pages that nobody will see.
      if (!this.#pages.has(page) && !this.#fetching.size) this.#fetch(page);
      /** @type {HTMLElement} */
      const element =
        this.#drawn.get(place)?.element ?? this.#canvas.insertBefore(rowElement(place, row), below);
      this.#drawn.set(place, { element, row });
      element.style.top = `${place * ROW_PX + shift}px`;
      element.setAttribute("aria-selected", String(place === this.#cursor));
      element.setAttribute("aria-setsize", String(this.total));
      if (row) showStar(element, isStarred(row));
      below = element;
    }
    const chosen = this.#cursor === null ? undefined : this.#drawn.get(this.#cursor);
    if (chosen) this.#element.setAttribute("aria-activedescendant", chosen.element.id);
    else this.#element.removeAttribute("aria-activedescendant");
  }
}
