// Shows whatever is chosen: an item, or else the branch of the library.

/** @import { Link, View } from "../types.js" */
/** @import { Player } from "../sound/player.js" */
/** @import { TypingKeys } from "../sound/typing.js" */
/** @import { Child } from "../dom.js" */

import * as api from "../api.js";
import { button, fill, icon, kindIcon, make, notice } from "../dom.js";
import { go, linkTo, route } from "../route.js";
import { grouped, kindsName, shortTitleOf, spelledOut } from "../words.js";
import { downloads } from "./downloads.js";
import { jpPanel } from "./jp-panel.js";
import { keyMap } from "./keymap.js";
import { parameters } from "./parameters.js";
import { sendToSynth } from "./synth.js";
import { waveform } from "./waveform.js";
import { shortcuts } from "./welcome.js";

const PATIENCE_SECONDS = 0.25;
const RETRY_SECONDS = 2;
const MAX_PROBLEMS = 200;
const PLAYED_KINDS = ["patch", "rhythm_set", "performance", "multisample", "sample", "stereo"];

export class Detail {
  libraryName = "";
  #showing = new AbortController();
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
    const address = route.item || route.at;
    const slow = setTimeout(() => {
      this.#put(notice("waiting", `Reading “${address.split("/").pop() || this.libraryName}”`));
    }, 1000 * PATIENCE_SECONDS);
    signal.addEventListener("abort", () => clearTimeout(slow));
    // Until the new one is here, a click on the old one must not download it.
    this.#element.classList.add("stale");
    for (;;) {
      try {
        const view = await api
          .view(address, route.channel, signal)
          .finally(() => clearTimeout(slow));
        this.#player.choose(view, signal);
        const parts = this.#parts(view, signal);
        if (plays) this.#player.audition();
        this.#put(...parts);
        document.title = [this.#titleOf(view), "romfs"].filter(Boolean).join(" · ");
        return;
      } catch (error) {
        if (signal.aborted) return;
        const { message, isPassing } = api.failureOf(error);
        if (!isPassing) {
          this.#put(
            notice(
              "failed",
              "This cannot be shown",
              message,
              button("Try again", () => this.show(plays)),
            ),
          );
          return;
        }
        this.#put(notice("waiting", "Out of reach for now. Trying again", message));
        await api.pause(RETRY_SECONDS, signal);
      }
    }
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
    return view.address ? shortTitleOf(view) : this.libraryName;
  }

  /**
   * @param {View} view
   * @param {AbortSignal} signal
   */
  #parts(view, signal) {
    const [player, typing] = [this.#player, this.#typing];
    const { instrument, sample } = view;
    const isSilent = !instrument && PLAYED_KINDS.includes(view.kind);
    const hasParameters = Object.keys(view.parameters ?? {}).length > 0;
    return [
      this.#heading(view, signal),
      !view.address &&
        make(
          "p",
          { class: "lead" },
          "Type to find a sound, step down the list to hear it, and take it into your DAW.",
        ),
      instrument && this.#audioErrorLine(signal),
      instrument && sample && waveform(sample, player, signal),
      instrument && keyMap(instrument, { player, typing, showsZones: !sample, signal }),
      isSilent && make("p", { class: "silent" }, whySilent(view)),
      ...(view.remarks ?? []).map((remark) => make("p", { class: "hint remark" }, remark)),
      downloads(view),
      sendToSynth(view, player, signal),
      ...warnings(view),
      needs(view),
      ...uses(view.uses ?? []),
      ...texts(view, signal),
      hasParameters &&
        section(
          view.kind === "image" ? "About" : "Parameters",
          jpPanel(view.parameters) ?? parameters(view.parameters ?? {}, true),
        ),
      !view.address && section("Keys", shortcuts()),
    ];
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
          `${kind} ${view.label ?? ""}`,
          view.category && make("span", { class: "tag" }, view.category),
        ),
        make("h1", {}, this.#titleOf(view)),
        view.path !== view.name && path(view),
      ),
      view.channels && view.channels.length > 1 && channelChooser(view.channels, view.channel),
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
    const tell = (event) => {
      const { message, isPassing } = api.failureOf(event instanceof CustomEvent && event.detail);
      say(
        `${isPassing ? "The audio is out of reach for now; play it to try again." : "No audio."} ${message}`,
      );
    };
    const clear = () =>
      say(this.#player.isBlocked ? "Click the page once: until then the browser is silent." : "");
    this.#player.addEventListener("audioerror", tell, { signal });
    this.#player.addEventListener("start", clear, { signal });
    return element;
  }
}

/**
 * @param {string} heading
 * @param {...Child} children
 */
function section(heading, ...children) {
  return make("section", {}, make("h2", {}, heading), ...children);
}

/** @param {View} view */
function whySilent({ sample, kind, uses: used }) {
  if (sample) return "This sample holds no audio.";
  if (used?.length) return "None of its zones can sound.";
  return `Nothing to play: this ${spelledOut(kind).toLowerCase()} has settings, but no samples here.`;
}

/**
 * Returns the item's path in the tree. Each folder leads to its own list.
 * @param {View} view
 */
function path(view) {
  const names = view.path.split("/");
  const steps = names.slice(0, -1).flatMap((name, place) => {
    const at = names.slice(0, place + 1).join("/");
    return [make("a", linkTo({ at, q: "", kind: "", category: "" }), name), "/"];
  });
  return make(
    "p",
    { class: "path", title: "Its path in a mount" },
    ...steps,
    names[names.length - 1],
  );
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

/** @param {View} view */
function warnings({ warnings: own, problems, address }) {
  /** @type {(isDamage: boolean, ...text: Child[]) => HTMLElement} */
  const line = (isDamage, ...text) =>
    make(
      "li",
      { class: isDamage ? "warning damage" : "warning" },
      icon("warning"),
      make("span", {}, ...text),
    );
  const others = problems.filter((problem) => !own.some(({ text }) => problem.text.includes(text)));
  const lines = [
    ...own.map(({ text, is_damage }) => line(is_damage, text)),
    ...others.map(({ address: at, text, is_passing }) =>
      line(
        !is_passing,
        at !== address && make("a", linkTo({ at, item: "" }), at),
        at !== address && ": ",
        is_passing ? `${text} (trying again)` : text,
      ),
    ),
  ];
  const unshown = lines.splice(MAX_PROBLEMS).length;
  if (unshown) lines.push(line(false, `And ${grouped(unshown)} more, which “romfs check” lists.`));
  return lines.length ? [section("Warnings", make("ul", {}, ...lines))] : [];
}

/**
 * Lists the ROM sets and boards whose waves a bank's patches play.
 * @param {View} view
 */
function needs({ needs: wanted = [] }) {
  if (!wanted.length) return null;
  const lines = wanted.map(({ name, found, file, problem }) =>
    make(
      "div",
      { class: "wide" },
      make("dt", {}, name),
      make("dd", {}, found ? file : problem || "Not found"),
    ),
  );
  const advice =
    "To hear these patches, start romfs browse with --waves and the folder that holds the waves.";
  return section(
    "Waves that this bank plays",
    make("div", { class: "parameters" }, make("dl", {}, ...lines)),
    wanted.some(({ found }) => !found) && make("p", { class: "hint" }, advice),
  );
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
