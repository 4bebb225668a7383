/** @import { Player } from "./player.js" */

const [NOTE_OFF, NOTE_ON, CONTROL, BEND] = [0x80, 0x90, 0xb0, 0xe0];
const [WHEEL, PEDAL, ALL_SOUND_OFF, ALL_NOTES_OFF] = [1, 64, 120, 123];

/**
 * Listens to every MIDI input, on every channel. The browser may ask the user first.
 * @param {Player} player
 * @param {(inputs: string[]) => void} tell Is told again when one is plugged in or out.
 */
export async function listenToMidi(player, tell) {
  const access = await navigator.requestMIDIAccess();
  const connect = () => {
    /** @type {string[]} */
    const names = [];
    access.inputs.forEach((input) => {
      input.onmidimessage = ({ data }) => data && obey(player, data);
      if (input.state === "connected") names.push(input.name ?? "MIDI input");
    });
    tell(names);
  };
  access.onstatechange = connect;
  connect();
}

/**
 * @param {Player} player
 * @param {Uint8Array} message
 */
function obey(player, [status, first, second]) {
  const type = status & 0xf0;
  if (type === NOTE_ON && second) player.press(first, second);
  else if (type === NOTE_ON || type === NOTE_OFF) player.lift(first);
  else if (type === BEND) player.sampler?.bend((((second << 7) | first) - 8192) / 8192);
  else if (type === CONTROL && first === WHEEL) player.sampler?.wheel(second / 127);
  else if (type === CONTROL && first === PEDAL) player.pedal(second >= 64);
  else if (type === CONTROL && (first === ALL_SOUND_OFF || first === ALL_NOTES_OFF)) player.stop();
}
