import { make } from "../dom.js";

/** @type {[string[], string][]} */
const SHORTCUTS = [
  [["/"], "Search"],
  [["↑", "↓"], "Step through the results, and hear each"],
  [["Enter"], "Leave the search box for the results"],
  [["Space"], "Play or stop"],
  [["*"], "Star it. In the search box, press Shift and Enter"],
  [["A", "W", "S", "E", "D", "…"], "Play notes"],
  [["Z", "X"], "An octave down or up"],
  [["C", "V"], "Softer or harder"],
  [["Esc"], "Silence"],
];

export function shortcuts() {
  const pairs = SHORTCUTS.flatMap(([keys, text]) => [
    make("dt", {}, ...keys.map((key) => make("kbd", {}, key))),
    make("dd", {}, text),
  ]);
  return make("dl", { class: "shortcuts" }, ...pairs);
}
