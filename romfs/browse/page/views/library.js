// Shows the tree of images, volumes and banks at the side.

/** @import { Branch } from "../types.js" */

import * as api from "../api.js";
import { fill, icon, kindIcon, make } from "../dom.js";
import { go, route } from "../route.js";
import { grouped } from "../words.js";

const STATES = { waiting: "Waiting", reading: "Reading", away: "Away for now", failed: "Failed" };

/** @param {string} address */
const parentOf = (address) => address.slice(0, Math.max(0, address.lastIndexOf("/")));

export class LibraryTree {
  /** @type {Map<string, Branch[]>} The children of each open branch. */
  #open = new Map([["", []]]);
  /** @type {Map<string, {element: HTMLElement, look: string}>} */
  #drawn = new Map();
  /** @type {Branch[]} From top to bottom. */
  #shown = [];
  /** @type {Branch | null} */
  #top = null;
  #element;

  /** @param {HTMLElement} element */
  constructor(element) {
    this.#element = element;
    element.addEventListener("click", (event) => this.#click(event));
    element.addEventListener("keydown", (event) => this.#key(event));
  }

  /** @param {Branch} top */
  async refresh(top) {
    this.#top = top;
    this.#openAbove(route.at);
    await this.#fetch([...this.#open.keys()]);
  }

  /** Shows the branch that the route names. */
  async reveal() {
    await this.#fetch(this.#openAbove(route.at));
    this.#drawn.get(route.at)?.element.scrollIntoView({ block: "nearest" });
  }

  focus() {
    (this.#drawn.get(route.at) ?? this.#drawn.get(""))?.element.focus();
  }

  /** @param {string} address */
  #openAbove(address) {
    const opened = [];
    for (let above = parentOf(address); above; above = parentOf(above)) {
      if (!this.#open.has(above)) opened.push(above);
    }
    for (const above of opened) this.#open.set(above, []);
    return opened;
  }

  /** @param {string[]} addresses */
  async #fetch(addresses) {
    const fetching = addresses.map(async (address) => {
      const children = await api.branches(address);
      if (this.#open.has(address)) this.#open.set(address, children);
    });
    await Promise.allSettled(fetching); // the page tells elsewhere that romfs is gone
    this.#draw();
  }

  /**
   * @param {Branch} branch
   * @param {boolean} wanted
   */
  #setOpen({ address, opens }, wanted) {
    if (!address || !opens || wanted === this.#open.has(address)) return;
    if (wanted) this.#open.set(address, []);
    else this.#open.delete(address);
    this.#fetch(wanted ? [address] : []);
  }

  #draw() {
    if (!this.#top) return;
    /** @type {(branch: Branch) => Branch[]} */
    const flat = (branch) => [branch, ...(this.#open.get(branch.address) ?? []).flatMap(flat)];
    this.#shown = flat(this.#top);
    const tabStop = this.#shown.some(({ address }) => address === route.at) ? route.at : "";
    const before = this.#drawn;
    this.#drawn = new Map();
    let next = this.#element.firstElementChild;
    // Rows stay in place, so that the focus and a click that has begun survive a refresh.
    for (const branch of this.#shown) {
      const { address } = branch;
      const look = JSON.stringify([branch, this.#open.has(address)]);
      const known = before.get(address);
      const element = known?.element ?? make("div", { role: "treeitem", "data-address": address });
      if (known?.look !== look) this.#fillRow(element, branch);
      element.setAttribute("aria-selected", String(address === route.at && !route.starred));
      element.tabIndex = address === tabStop ? 0 : -1;
      this.#drawn.set(address, { element, look });
    }
    for (const [address, { element }] of before) {
      if (this.#drawn.has(address)) continue;
      if (element === next) next = next.nextElementSibling;
      element.remove();
    }
    for (const { element } of this.#drawn.values()) {
      if (element === next) next = next.nextElementSibling;
      else this.#element.insertBefore(element, next);
    }
  }

  /**
   * @param {HTMLElement} element
   * @param {Branch} branch
   */
  #fillRow(element, { address, name, kind, state, problems, count, opens }) {
    const depth = address ? address.split("/").length : 0;
    const isBusy = state === "reading" || state === "away";
    element.className = `branch is-${state}`;
    element.title = [name, state !== "ready" && STATES[state], ...problems]
      .filter(Boolean)
      .join("\n");
    element.style.setProperty("--depth", String(Math.max(0, depth - 1)));
    element.setAttribute("aria-level", String(depth + 1));
    if (opens && address) element.setAttribute("aria-expanded", String(this.#open.has(address)));
    fill(
      element,
      address && make("span", { class: "twisty" }, opens && icon("open")),
      address && kind !== "section" && kindIcon(kind),
      make("span", { class: "name" }, address ? name : "Everything"),
      problems.length > 0 &&
        make("span", { class: "mark", role: "img", "aria-label": "has warnings" }, icon("warning")),
      isBusy && make("span", { class: "spinner" }),
      count > 0 && make("span", { class: "count" }, grouped(count)),
    );
  }

  /** @param {Event} event */
  #placeOf({ target }) {
    const row = target instanceof Element ? target.closest("[data-address]") : null;
    const address = row?.getAttribute("data-address");
    return this.#shown.findIndex((branch) => branch.address === address);
  }

  /** @param {MouseEvent} event */
  #click(event) {
    const branch = this.#shown[this.#placeOf(event)];
    if (!branch) return;
    if (event.target instanceof Element && event.target.closest(".twisty") && branch.opens) {
      this.#setOpen(branch, !this.#open.has(branch.address));
    } else {
      this.#setOpen(branch, true);
      this.#choose(branch, "choosing");
    }
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const place = this.#placeOf(event);
    const branch = this.#shown[place];
    if (!branch || event.altKey || event.metaKey) return;
    const isOpen = this.#open.has(branch.address);
    const parent = this.#shown.findIndex(({ address }) => address === parentOf(branch.address));
    /** @type {Record<string, number>} */
    const moves = {
      ArrowDown: place + 1,
      ArrowUp: place - 1,
      ArrowRight: isOpen ? place + 1 : place,
      ArrowLeft: isOpen ? place : parent,
      Home: 0,
      End: this.#shown.length - 1,
    };
    if (event.key === "Enter") {
      this.#choose(branch, "choosing");
    } else if (event.key in moves) {
      const target = this.#shown[moves[event.key]];
      if (target && target !== branch) this.#choose(target, "stepping");
      else if (event.key === "ArrowRight") this.#setOpen(branch, true);
      else if (event.key === "ArrowLeft") this.#setOpen(branch, false);
    } else {
      return;
    }
    event.preventDefault();
  }

  /**
   * @param {Branch} branch
   * @param {"choosing" | "stepping"} cause
   */
  #choose({ address }, cause) {
    this.#drawn.get(address)?.element.focus();
    go({ at: address, item: "", channel: "", kind: "", family: "", starred: "" }, cause);
  }
}
