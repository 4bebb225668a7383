// A song's rows, with the three voices side by side. It follows the song, and a click moves it.

/** @import { Song, SongPlayer, SongRow } from "../sound/song.js" */

import { fill, make } from "../dom.js";

const ROW_PIXELS = 20; // as in song.css
const ROWS_PER_BEAT = 4;
const SPARE_ROWS = 8;
const HANDS_OFF_SECONDS = 3;

/** Only the rows in sight are in the document, as a song can have thousands. */
export class Tracker {
  element = make("div", {
    class: "tracker",
    role: "listbox",
    "aria-label": "Rows of the song",
    tabindex: 0,
  });
  #canvas = make("div", { role: "presentation" });
  /** @type {Map<number, HTMLElement>} */
  #drawn = new Map();
  #current = -1;
  #scrolledAt = -Infinity;
  #rows;

  /**
   * @param {Song} song
   * @param {SongPlayer} player
   * @param {AbortSignal} signal
   */
  constructor({ rows }, player, signal) {
    this.#rows = rows;
    this.#canvas.style.height = `${rows.length * ROW_PIXELS}px`;
    const element = fill(this.element, this.#canvas);
    /** @param {number} index */
    const goTo = (index) => player.seek(rows[Math.max(0, Math.min(index, rows.length - 1))][1]);
    element.addEventListener("click", ({ target }) => {
      const row = target instanceof Element && target.closest("[data-index]");
      if (row instanceof HTMLElement) goTo(Number(row.dataset.index));
    });
    element.addEventListener("keydown", (event) => {
      const step = stepFor(event.key);
      if (!step) return;
      event.preventDefault();
      this.#scrolledAt = -Infinity;
      goTo(this.#current + step);
    });
    // Somebody who is looking elsewhere in the song is not pulled back at once.
    for (const type of ["wheel", "touchmove", "pointerdown"]) {
      const note = () => {
        this.#scrolledAt = performance.now();
      };
      element.addEventListener(type, note, { passive: true });
    }
    element.addEventListener("scroll", () => this.#draw());
    const observer = new ResizeObserver(() => this.#draw());
    observer.observe(element);
    signal.addEventListener("abort", () => observer.disconnect());
  }

  /**
   * Marks the row that sounds at a frame, and brings it to the middle.
   * @param {number} frame
   */
  follow(frame) {
    const index = this.#rows.findLastIndex((row) => row[1] <= frame);
    if (index === this.#current) return;
    this.#current = index;
    if (performance.now() - this.#scrolledAt > 1000 * HANDS_OFF_SECONDS) {
      const above = Math.floor(this.element.clientHeight / ROW_PIXELS / 2);
      this.element.scrollTop = (index - above) * ROW_PIXELS;
    }
    this.#draw();
  }

  #draw() {
    const { scrollTop, clientHeight } = this.element;
    const first = Math.max(0, Math.floor(scrollTop / ROW_PIXELS) - SPARE_ROWS);
    const stop = Math.ceil((scrollTop + clientHeight) / ROW_PIXELS) + SPARE_ROWS;
    // Rows that stay are left in place, or a click on one would be lost while the song plays.
    for (const [index, line] of this.#drawn) {
      if (index >= first && index < stop) continue;
      line.remove();
      this.#drawn.delete(index);
    }
    for (let index = Math.min(stop, this.#rows.length) - 1; index >= first; index--) {
      const line = this.#drawn.get(index) ?? rowElement(this.#rows, index);
      if (!line.parentNode) this.#canvas.insertBefore(line, this.#drawn.get(index + 1) ?? null);
      this.#drawn.set(index, line);
      line.setAttribute("aria-selected", String(index === this.#current));
    }
    const current = this.#drawn.get(this.#current);
    if (current) this.element.setAttribute("aria-activedescendant", current.id);
    else this.element.removeAttribute("aria-activedescendant");
  }
}

/**
 * Returns how many rows a key moves by, if it is one that does.
 * @param {string} key
 */
function stepFor(key) {
  /** @type {Record<string, number | undefined>} */
  const steps = {
    ArrowUp: -1,
    ArrowDown: 1,
    PageUp: -16,
    PageDown: 16,
    Home: -Infinity,
    End: Infinity,
  };
  return steps[key];
}

/**
 * @param {SongRow[]} rows
 * @param {number} index
 */
function rowElement(rows, index) {
  const [number, , ...cells] = rows[index];
  const element = make(
    "div",
    {
      id: `song-row-${index}`,
      class: number % ROWS_PER_BEAT ? "song-row" : "song-row beat",
      role: "option",
      "aria-posinset": index + 1,
      "aria-setsize": rows.length,
      "data-index": index,
    },
    make("span", { class: "song-number" }, String(number)),
    ...cells.map(([sequence, note, command], voice) =>
      make(
        "span",
        { class: `song-cell voice-${voice}${sequence ? " opens" : ""}` },
        make("span", { class: "song-sequence" }, sequence),
        make("span", { class: /\d/.test(note) ? "song-note struck" : "song-note" }, note),
        make("span", { class: "song-command" }, command),
      ),
    ),
  );
  element.style.top = `${index * ROW_PIXELS}px`;
  return element;
}
