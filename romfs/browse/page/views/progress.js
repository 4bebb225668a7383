/** @import { Status } from "../types.js" */

import { byId, fill, icon, make } from "../dom.js";
import { linkTo } from "../route.js";
import { counted, grouped, spelledOut } from "../words.js";

const element = byId("progress", HTMLElement);
let shown = "";

/** @param {Status} status */
export function showProgress(status) {
  const look = JSON.stringify(status);
  if (look === shown) return;
  shown = look;
  const { reading, images, images_read, now, activity, items, away, troubled } = status;
  /** @param {string} text */
  const warning = (text) =>
    make("a", linkTo({ at: "", item: "", channel: "", starred: "" }), icon("warning"), text);
  fill(
    element,
    make("strong", { title: status.name }, status.name),
    reading && make("progress", { max: images, value: images_read || undefined }),
    reading && make("span", {}, `${grouped(images_read)} of ${counted(images, "image")} read`),
    reading && now && make("span", {}, `${spelledOut(activity || "reading")} ${now}`),
    !reading && make("span", {}, `${counted(items, "item")} in ${counted(images, "image")}`),
    away > 0 && warning(`${grouped(away)} out of reach`),
    troubled > 0 && warning(`${grouped(troubled)} with warnings`),
  );
}
