// Shows what stands around the list: kinds, families, the count, and why there may be nothing.

/** @import { Found } from "../types.js" */

import { Failure } from "../api.js";
import { button, byId, fill, make, notice } from "../dom.js";
import { go, route } from "../route.js";
import { starred } from "../settings.js";
import { counted, grouped, kindsName } from "../words.js";

const MAIN_KINDS = ["patch", "sample"];

const kinds = byId("chips", HTMLElement);
const moreKinds = byId("more-kinds", HTMLSelectElement);
const family = byId("family", HTMLSelectElement);
const summary = byId("summary", HTMLElement);
const list = byId("results", HTMLElement);
const instead = byId("no-results", HTMLElement);

family.addEventListener("change", () => go({ family: family.value }));
moreKinds.addEventListener("change", () => go({ kind: moreKinds.value }));
kinds.addEventListener("click", ({ target }) => {
  const chip = target instanceof Element && target.closest("button");
  if (chip) go({ kind: chip.value === route.kind ? "" : chip.value });
});

/**
 * @param {Found | Failure} outcome
 * @param {boolean} isReading Whether more may come.
 */
export function showOutcome(outcome, isReading) {
  const found = outcome instanceof Failure ? null : outcome;
  showKinds(found?.kinds ?? []);
  showMenu(family, "All families", including(found?.families ?? [], route.family), route.family);
  family.classList.toggle("chosen", Boolean(route.family));
  const place = route.starred ? " starred" : route.at && ` in ${route.at.split("/").join(" / ")}`;
  const soFar = isReading ? " so far" : "";
  summary.textContent = found?.total
    ? counted(found.total, route.q ? "result" : "item") + soFar + place
    : "";
  list.hidden = !found?.total;
  instead.hidden = !list.hidden;
  fill(instead, list.hidden && whyEmpty(outcome, isReading));
}

/**
 * Returns the choices, among which the present one stays even when it has no rows.
 * @param {[string, number][]} counts
 * @param {string} chosen
 * @returns {[string, number][]}
 */
function including(counts, chosen) {
  return !chosen || counts.some(([name]) => name === chosen) ? counts : [...counts, [chosen, 0]];
}

/**
 * Shows the kinds as chips. They keep to one line, so that the list does not jump while somebody types.
 * @param {[string, number][]} counts
 */
function showKinds(counts) {
  const choices = including(counts, route.kind);
  const others = choices.length > 2 ? choices.filter(([kind]) => !MAIN_KINDS.includes(kind)) : [];
  const chips = new Map([...kinds.querySelectorAll("button")].map((chip) => [chip.value, chip]));
  const focused = document.activeElement;
  /** @type {[string, number | null][]} */
  const shown = choices.length ? [["", null], ...choices.filter((c) => !others.includes(c))] : [];
  fill(
    kinds,
    ...shown.map(([kind, count]) => {
      const chip =
        chips.get(kind) ?? make("button", { type: "button", class: "chip", value: kind });
      chip.setAttribute("aria-pressed", String(kind === route.kind));
      if (count === null) return fill(chip, "All");
      return fill(chip, kindsName(kind), " ", make("small", {}, grouped(count)));
    }),
  );
  if (focused instanceof HTMLElement && kinds.contains(focused)) focused.focus();
  showMenu(moreKinds, "More kinds", others, route.kind, kindsName);
  moreKinds.classList.toggle("chosen", Boolean(moreKinds.value));
}

/**
 * @param {HTMLSelectElement} menu
 * @param {string} unchosen What it says when none of its choices is the present one.
 * @param {[string, number][]} choices
 * @param {string} chosen
 * @param {(value: string) => string} [nameOf]
 */
function showMenu(menu, unchosen, choices, chosen, nameOf = String) {
  const look = JSON.stringify(choices);
  // Filling it again would close it under the user's hand.
  if (menu.dataset.look !== look) {
    const options = choices.map(([value, count]) =>
      make("option", { value }, `${nameOf(value)} (${grouped(count)})`),
    );
    fill(menu, make("option", { value: "" }, unchosen), ...options);
  }
  menu.dataset.look = look;
  menu.value = choices.some(([value]) => value === chosen) ? chosen : "";
  menu.hidden = !choices.length;
}

/**
 * @param {Found | Failure} outcome
 * @param {boolean} isReading
 */
function whyEmpty(outcome, isReading) {
  if (outcome instanceof Failure) {
    return outcome.isPassing
      ? notice("waiting", "Out of reach for now. Trying again", outcome.message)
      : notice("failed", "This cannot be searched", outcome.message, widenButton());
  }
  const { state, problems } = outcome;
  if (route.starred && !starred().size)
    return notice("empty", "No stars yet", "Click the star beside a sound, or press *.");
  if (state === "failed")
    return notice("failed", "This cannot be read", ...problems, widenButton());
  if (state === "away") return notice("waiting", "Out of reach for now. Trying again", ...problems);
  if (state !== "ready")
    return notice("waiting", route.at ? `Reading “${route.at}”` : "Reading the library");
  if (isReading && !route.at)
    return notice("waiting", "Nothing yet", "Results appear as the images are read.");
  if (!route.q.trim()) return notice("empty", "Nothing here", widenButton());
  const rule =
    "Every word must match a name, a family, or a volume, disk or folder. Try fewer words.";
  return notice("empty", `Nothing matches “${route.q.trim()}”`, rule, widenButton());
}

function widenButton() {
  if (!(route.at || route.kind || route.family || route.starred)) return null;
  const everywhere = { at: "", kind: "", family: "", starred: "" };
  return button(route.q ? "Search everything" : "Show everything", () => go(everywhere));
}
