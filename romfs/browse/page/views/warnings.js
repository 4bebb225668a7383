// Shows what is wrong with an item, an image or a folder, and what is missing from it.

/** @import { View } from "../types.js" */
/** @import { Child } from "../dom.js" */

import { icon, make, section } from "../dom.js";
import { linkTo } from "../route.js";
import { grouped } from "../words.js";

const MAX_PROBLEMS = 200;

/**
 * @param {boolean} isDamage
 * @param {...Child} text
 */
function line(isDamage, ...text) {
  const look = { class: isDamage ? "warning damage" : "warning" };
  return make("li", look, icon("warning"), make("span", {}, ...text));
}

/** @param {View} view */
export function isDamaged({ warnings: own, problems, kind }) {
  const isBroken = kind === "image" && problems.some(({ is_passing }) => !is_passing);
  return isBroken || own.some(({ is_damage }) => is_damage);
}

/** @param {Pick<View, "warnings" | "problems" | "address">} view */
export function warnings({ warnings: own, problems, address }) {
  const others = problems.filter((problem) => !own.some(({ text }) => problem.text.includes(text)));
  const lines = [
    ...own.map(({ text, is_damage }) => line(is_damage, text)),
    ...others.map(({ address: at, text, is_passing }) =>
      line(
        !is_passing,
        at !== address && make("a", linkTo({ at, item: "", starred: "" }), at),
        at !== address && ": ",
        is_passing ? `${text} (trying again)` : text,
      ),
    ),
  ];
  const unshown = lines.splice(MAX_PROBLEMS).length;
  if (unshown) lines.push(line(false, `And ${grouped(unshown)} more, which “romfs check” lists.`));
  return lines.length ? section("Warnings", make("ul", {}, ...lines)) : null;
}

/**
 * Says how many tones a patch loses because their waves are not at hand, and why.
 * @param {View} view
 */
export function lostTones({ kind, parameters }) {
  const { tones_lost: lost, tones_on: all, missing_waves: waves } = parameters ?? {};
  if (!lost) return null;
  const noun = (kind === "rhythm_set" ? "key" : "tone") + (all === 1 ? "" : "s");
  const reasons = (Array.isArray(waves) ? waves : []).map(
    ({ reason, tone, key, wave }) =>
      reason ??
      `${tone ? `tone ${tone}` : `key ${key}`} plays ${wave.group} wave ${wave.number}, which is not at hand`,
  );
  return make(
    "details",
    { class: "lost-tones", open: reasons.length <= 4 },
    make("summary", {}, `Loses ${lost} of ${all} ${noun}`),
    make("ul", {}, ...reasons.map((reason) => line(false, reason))),
  );
}

/**
 * Lists the ROM sets and boards whose waves a bank's patches play.
 * @param {View} view
 */
export function needs({ needs: wanted = [] }) {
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
    "To hear these patches, put the ROM sets and boards into the library, or name their folder " +
    "with --waves.";
  return section(
    "Waves that this bank plays",
    make("div", { class: "parameters" }, make("dl", {}, ...lines)),
    wanted.some(({ found }) => !found) && make("p", { class: "hint" }, advice),
  );
}
