// Shows whatever is chosen: an item, the stars, or else the branch of the library.

/** @import { Link, Row, View } from "../types.js" */
/** @import { Player } from "../sound/player.js" */
/** @import { TypingKeys } from "../sound/typing.js" */
/** @import { Child } from "../dom.js" */
/** @import { Starrable } from "./stars.js" */

import * as api from "../api.js";
import { button, fill, icon, kindIcon, make, notice, section } from "../dom.js";
import { go, linkTo, route } from "../route.js";
import { kindsName, shortTitleOf, spelledOut } from "../words.js";
import { downloads } from "./downloads.js";
import { jpPanel } from "./jp-panel.js";
import { keyMap } from "./keymap.js";
import { parameters } from "./parameters.js";
import { damageMark } from "./row.js";
import { songPanel } from "./song.js";
import { starButton, starredPane } from "./stars.js";
import { sendToSynth } from "./synth.js";
import { isDamaged, lostTones, needs, warnings } from "./warnings.js";
import { waveform } from "./waveform.js";
import { shortcuts } from "./welcome.js";
import { copies, pathLine } from "./whereabouts.js";

const PATIENCE_SECONDS = 0.25;
const RETRY_SECONDS = 2;
const PLAYED_KINDS = ["patch", "rhythm_set", "performance", "multisample", "sample", "stereo"];
const WELCOME = "Type to find a sound, step down the list to hear it, and take it into your DAW.";

export class Detail {
  libraryName = "";
  /** What the copies of a sound have in common, as a sentence. */
  compared = "";
  /** @type {Starrable | null} The item that is shown, if it can be starred. */
  item = null;
  #showing = new AbortController();
  /** @type {(() => Promise<boolean>) | null} Asks whether the pane is out of date. */
  #isOutdated = null;
  #checkedState = "";
  // These two are filled from the item's row, which can change while the item plays.
  #families = make("span", { class: "families" });
  #copies = make("div");
  #element;
  #player;
  #typing;

  /**
   * @param {HTMLElement} element
   * @param {Player} player
   * @param {TypingKeys} typing
   */
  constructor(element, player, typing) {
    this.#element = element;
    this.#player = player;
    this.#typing = typing;
  }

  /**
   * Fetches and shows what the route names.
   * @param {boolean} plays Whether to audition it at once.
   */
  async show(plays) {
    this.#showing.abort();
    this.#showing = new AbortController();
    const { signal } = this.#showing;
    this.item = this.#isOutdated = null;
    const address = route.item || route.at;
    const slow = setTimeout(() => {
      this.#putNotice(
        notice("waiting", `Reading “${address.split("/").pop() || this.libraryName}”`),
      );
    }, 1000 * PATIENCE_SECONDS);
    signal.addEventListener("abort", () => clearTimeout(slow));
    // Until the new one is here, a click on the old one must not download it.
    this.#element.classList.add("stale");
    for (;;) {
      try {
        const isStarredPane = route.starred && !route.item;
        await (isStarredPane
          ? this.#showStarred(signal)
          : this.#showView(address, plays, signal)
        ).finally(() => clearTimeout(slow));
        return;
      } catch (error) {
        if (signal.aborted) return;
        const { message, isPassing } = api.failureOf(error);
        if (!isPassing) {
          const again = button("Try again", () => this.show(plays));
          this.#putNotice(notice("failed", "This cannot be shown", message, again));
          this.#isOutdated = () => api.view(address, route.channel, signal).then(() => true);
          return;
        }
        this.#putNotice(notice("waiting", "Out of reach for now. Trying again", message));
        await api.pause(RETRY_SECONDS, signal);
      }
    }
  }

  /**
   * Shows it anew if a change of the library concerns it. Otherwise it plays on undisturbed.
   * @param {number} version Of the library.
   * @param {boolean} isReading
   */
  async refresh(version, isReading) {
    const [isOutdated, { signal }] = [this.#isOutdated, this.#showing];
    const state = `${version} ${isReading}`;
    if (!isOutdated || state === this.#checkedState) return;
    this.#checkedState = state;
    this.#isOutdated = null; // one question at a time
    const mustShow = await isOutdated().catch(() => {
      this.#checkedState = ""; // the question failed, so it is asked again
      return false;
    });
    if (signal.aborted) return;
    this.#isOutdated = isOutdated;
    if (mustShow) this.show(false);
  }

  /** @param {AbortSignal} signal */
  async #showStarred(signal) {
    const answer = await api.starred(signal);
    this.#put(...starredPane(answer, signal));
    document.title = "Starred · romfs";
    this.#isOutdated = async () => !isSame(answer, await api.starred(signal));
  }

  /**
   * @param {string} address
   * @param {boolean} plays
   * @param {AbortSignal} signal
   */
  async #showView(address, plays, signal) {
    const fetchView = () => api.view(address, route.channel, signal);
    const view = await fetchView();
    this.item = view.listed_address ? { address: view.listed_address, copies: [] } : null;
    this.#showRow(view.row);
    this.#player.choose(view, signal);
    const parts = this.#parts(view, signal);
    if (plays) this.#player.audition();
    this.#put(...parts);
    document.title = [this.#titleOf(view), "romfs"].filter(Boolean).join(" · ");

    let { row } = view;
    this.#isOutdated = async () => {
      const before = row;
      row = this.item && (await api.row(this.item.address, signal));
      this.#showRow(row);
      if (before && row?.revision !== before.revision) return true;
      // Only a patch that lacks waves can gain from another image.
      if (before && !view.needs?.length && !view.parameters?.tones_lost) return false;
      const now = await fetchView().catch(api.failureOf);
      return now instanceof api.Failure || !isSame({ ...view, row: null }, { ...now, row: null });
    };
  }

  /** @param {Row | null} row */
  #showRow(row) {
    if (this.item && row) this.item.copies = row.copies;
    const tags = (row?.families ?? []).map((family) => make("span", { class: "tag" }, family));
    fill(this.#families, ...tags);
    const others = row && copies(row, this.compared);
    if (!others?.isEqualNode(this.#copies.firstChild)) fill(this.#copies, others);
  }

  /** @param {HTMLElement} element Its first line stands in for the page's heading. */
  #putNotice(element) {
    const heading = element.querySelector("strong");
    if (heading) Object.assign(heading, { role: "heading", ariaLevel: "1" });
    this.#put(element);
  }

  /** @param {...Child} children */
  #put(...children) {
    const focused = document.activeElement;
    const hadFocus = this.#element.contains(focused);
    fill(this.#element, ...children).classList.remove("stale");
    this.#element.scrollTop = 0;
    if (hadFocus) (document.getElementById(focused?.id ?? "") ?? this.#element).focus();
  }

  /** @param {View} view */
  #titleOf(view) {
    if (!view.address) return this.libraryName;
    // A subtune has no name of its own.
    return shortTitleOf(view.song && !view.name ? { ...view, name: view.image_name ?? "" } : view);
  }

  /**
   * @param {View} view
   * @param {AbortSignal} signal
   */
  #parts(view, signal) {
    const player = this.#player;
    const sound = this.#sound(view, signal);
    const hasParameters = Object.keys(view.parameters ?? {}).length > 0;
    return [
      this.#heading(view, signal),
      !view.address && make("p", { class: "lead" }, WELCOME),
      this.#audioErrorLine(signal),
      ...sound,
      lostTones(view),
      ...(view.remarks ?? []).map((remark) => make("p", { class: "hint remark" }, remark)),
      downloads(view, signal),
      sendToSynth(view, player, signal),
      this.#warnings(view, signal),
      needs(view),
      this.#copies,
      ...uses(view.uses ?? []),
      ...(view.song ? [] : texts(view, signal)),
      hasParameters &&
        section(
          view.kind === "image" ? "About" : "Parameters",
          jpPanel(view.parameters) ?? parameters(view.parameters ?? {}, true),
        ),
      !view.address && section("Keys", shortcuts()),
    ];
  }

  /**
   * Returns what shows and plays the item's sound, or else says why it has none.
   * @param {View} view
   * @param {AbortSignal} signal
   * @returns {Child[]}
   */
  #sound(view, signal) {
    const [player, typing] = [this.#player, this.#typing];
    const { instrument, sample, preview_notes: notes, damaged_zones: damaged = [] } = view;
    if (view.song) return [songPanel(view.song, player, signal)];
    if (!instrument) {
      return [PLAYED_KINDS.includes(view.kind) && make("p", { class: "silent" }, whySilent(view))];
    }
    return [
      sample && waveform(sample, player, signal, notes),
      !notes && keyMap(instrument, { player, typing, showsZones: !sample, damaged, signal }),
    ];
  }

  /**
   * Returns the warnings. Sectors that an imaging program filled are found only as the audio is
   * read, so a sample's are asked for again when it has been.
   * @param {View} view
   * @param {AbortSignal} signal
   */
  #warnings(view, signal) {
    const element = make("div", {}, warnings(view));
    if (view.sample && !view.preview_notes) {
      this.#player.sampler
        ?.load(0)
        .then(() => api.view(view.address, "", signal))
        .then(
          (read) => fill(element, warnings(read)),
          () => {}, // the waveform says that it could not be read
        );
    }
    return element;
  }

  /**
   * @param {View} view
   * @param {AbortSignal} signal
   */
  #heading(view, signal) {
    const kind = view.address || view.kind === "image" ? spelledOut(view.kind) : "Library";
    return make(
      "header",
      {},
      this.#playButton(signal),
      make(
        "div",
        { class: "titles" },
        make(
          "p",
          { class: `eyebrow kind-${view.kind}` },
          kindIcon(view.kind),
          [`${kind} ${view.label ?? ""}`.trim(), view.category].filter(Boolean).join(" · "),
          this.#families,
          isDamaged(view) && damageMark(),
        ),
        make("h1", {}, this.#titleOf(view)),
        pathLine(view, signal),
      ),
      view.channels && view.channels.length > 1 && channelChooser(view.channels, view.channel),
      this.item && starButton(this.item, signal),
      route.item &&
        make(
          "a",
          { class: "close", "aria-label": "Close", ...linkTo({ item: "", channel: "" }) },
          "×",
        ),
    );
  }

  /** @param {AbortSignal} signal */
  #playButton(signal) {
    const element = make("button", { type: "button", id: "play", title: "Space" });
    const show = () => {
      element.hidden = !this.#player.canAudition;
      const action = this.#player.isAuditioning ? "stop" : "play";
      if (element.value === action) return;
      element.value = action;
      fill(element, icon(action)).setAttribute("aria-label", spelledOut(action));
    };
    element.addEventListener("click", () => this.#player.toggle());
    this.#player.addEventListener("change", show, { signal });
    show();
    return element;
  }

  /**
   * Returns the line that says why a note made no sound.
   * @param {AbortSignal} signal
   */
  #audioErrorLine(signal) {
    const element = make("p", { class: "warning damage", role: "alert", hidden: true });
    /** @param {string} text */
    const say = (text) => {
      fill(element, icon("warning"), make("span", {}, text)).hidden = !text;
    };
    /** @param {Event} event */
    const showError = (event) => {
      const { message, isPassing } = api.failureOf(event instanceof CustomEvent && event.detail);
      say(
        `${isPassing ? "The audio is out of reach for now; play it to try again." : "No audio."} ${message}`,
      );
    };
    const clear = () =>
      say(this.#player.isBlocked ? "Click the page once: until then the browser is silent." : "");
    this.#player.addEventListener("audioerror", showError, { signal });
    this.#player.addEventListener("start", clear, { signal });
    return element;
  }
}

/** @type {(a: unknown, b: unknown) => boolean} */
const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** @param {View} view */
function whySilent({ sample, kind, uses: used, damaged_zones: damaged }) {
  if (sample) return "This sample holds no audio.";
  if (damaged?.length) return "Nothing to play: all of its audio is lost.";
  if (used?.length) return "None of its zones can sound.";
  return `Nothing to play: this ${spelledOut(kind).toLowerCase()} has settings, but no samples here.`;
}

/**
 * @param {number[]} channels
 * @param {number | undefined} chosen
 */
function channelChooser(channels, chosen) {
  const options = channels.map((channel) =>
    make("option", { value: channel, selected: channel === chosen }, `MIDI channel ${channel}`),
  );
  const select = make("select", { id: "channel", "aria-label": "MIDI channel" }, ...options);
  select.addEventListener("change", () => go({ channel: select.value }));
  return select;
}

/** @param {Link[]} links */
function uses(links) {
  return [...new Set(links.map(({ kind }) => kind))].map((kind) => {
    const entries = links
      .filter((link) => link.kind === kind)
      .map((link) =>
        make(
          "a",
          { class: `kind-${kind}`, ...linkTo({ item: link.address, channel: "" }) },
          kindIcon(kind),
          make("span", { class: "label" }, link.label),
          make("span", { class: "name" }, shortTitleOf(link)),
        ),
      );
    return section(kindsName(kind), make("div", { class: "uses" }, ...entries));
  });
}

/**
 * Shows the files that can be read as they are, such as a song's tracker view.
 * @param {View} view
 * @param {AbortSignal} signal
 */
function texts({ address, downloads: offers }, signal) {
  return offers
    .filter(({ file_name }) => file_name.endsWith(".txt"))
    .map(({ id, file_name }) => {
      const element = make("pre", { tabindex: 0 }, "Reading");
      api.text(address, id, signal).then(
        (text) => fill(element, text),
        (error) => fill(element, api.failureOf(error).message),
      );
      return section(file_name, element);
    });
}
