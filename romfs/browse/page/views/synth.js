// The controls of "Send to synth": a switch, and the port, device ID and channel to send with.

/** @import { Player } from "../sound/player.js" */
/** @import { View } from "../types.js" */

import { button, fill, make } from "../dom.js";
import { CHANNELS, DEVICE_IDS, EDIT_BUFFER, synth } from "../sound/synth.js";

const PURPOSE =
  "Plays each sound that you choose on your own instrument. " +
  "It goes to the edit buffer, so unsaved edits there are lost, but no stored sound is touched.";

/**
 * Returns the controls, or null for an item that has no SysEx for an edit buffer. While sending is
 * switched on, this also sends the item, and makes Play and auto-play sound it on the instrument.
 * @param {View} view
 * @param {Player} player
 * @param {AbortSignal} signal Comes when something else is chosen.
 */
export function sendToSynth(view, player, signal) {
  if (!view.downloads.some(({ id }) => id === EDIT_BUFFER)) return null;
  const toggle = make("input", { type: "checkbox", id: "synth-switch" });
  const port = make("select", { id: "synth-port" });
  const deviceId = numberChooser("synth-device", DEVICE_IDS);
  const channel = numberChooser("synth-channel", CHANNELS);
  const status = make("p", { class: "hint", role: "status" });
  const controls = make(
    "div",
    { class: "connection" },
    make("label", { class: "port" }, "Port", port),
    make("label", {}, "Device ID", deviceId),
    make("label", {}, "Channel", channel),
    button("Send", () => player.audition()),
  );

  const show = () => {
    const { connection, status: latest, family } = synth;
    toggle.checked = synth.isOn;
    controls.hidden = !synth.isOn;
    fill(port, ...portOptions(connection.port));
    deviceId.value = String(connection.deviceId);
    channel.value = String(connection.channel);
    const rhythmChannel = synth.isOn && view.kind === "rhythm_set" && family?.rhythmChannel;
    fill(
      status,
      latest.text || PURPOSE,
      rhythmChannel ? ` Rhythm sets play in performance mode, on channel ${rhythmChannel}.` : "",
    ).classList.toggle("fault", latest.isFault);
  };

  /** @type {(() => void) | null} */
  let restoreAudition = null;
  const takeOverAudition = () => {
    restoreAudition ??= player.setAudition((stopped) => synth.audition(view, stopped), signal);
  };

  toggle.addEventListener("change", async () => {
    if (toggle.checked) {
      await synth.switchOn();
      if (!synth.isOn || signal.aborted) return;
      takeOverAudition();
      player.audition();
    } else {
      synth.switchOff();
      restoreAudition?.();
      restoreAudition = null;
    }
  });
  controls.addEventListener("change", () => {
    synth.connection = {
      port: port.value,
      deviceId: Number(deviceId.value),
      channel: Number(channel.value),
    };
    player.audition();
  });
  synth.addEventListener("change", show, { signal });
  if (synth.isOn) {
    takeOverAudition();
    synth.send(view);
  }
  show();
  return make(
    "div",
    { class: "panel synth", role: "group", "aria-label": "Synth" },
    make("label", { class: "switch" }, toggle, "Send to synth"),
    controls,
    status,
  );
}

/**
 * @param {string} id
 * @param {number} highest
 */
function numberChooser(id, highest) {
  const options = Array.from({ length: highest }, (_, place) => new Option(String(place + 1)));
  return make("select", { id }, ...options);
}

/**
 * Returns an option for each port, and one for the chosen port even if it is not plugged in.
 * @param {string} chosen
 */
function portOptions(chosen) {
  const names = [...synth.ports.keys()];
  const absent = chosen ? `${chosen} (not plugged in)` : "Choose a port";
  return [
    !names.includes(chosen) && new Option(absent, chosen, true, true),
    ...names.map((name) => new Option(name, name, name === chosen, name === chosen)),
  ];
}
