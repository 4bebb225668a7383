// Cuts a patch's SysEx into packets, and makes sure that each goes to an edit buffer.

/**
 * @typedef {object} Family The instruments that share a model ID.
 * @property {string} name
 * @property {number[]} modelId
 * @property {[number, number]} editBuffers The first address and the last, a byte to each digit.
 * @property {number} [rhythmChannel] Where rhythm sets play only in a part of a performance.
 */

/** @type {Family[]} */
const FAMILIES = [
  { name: "JP-8080 or JP-8000", modelId: [0x00, 0x06], editBuffers: [0x01000000, 0x01007f7f] },
  { name: "XV", modelId: [0x00, 0x10], editBuffers: [0x10000000, 0x1f7f7f7f] },
  {
    name: "JV-1080, JV-2080 or XP",
    modelId: [0x6a],
    editBuffers: [0x01000000, 0x037f7f7f],
    rhythmChannel: 10,
  },
  {
    name: "JV-80 or JV-880",
    modelId: [0x46],
    editBuffers: [0x00001000, 0x00087f7f],
    rhythmChannel: 10,
  },
  { name: "JD-990", modelId: [0x57], editBuffers: [0x01000000, 0x047f7f7f] },
];
const [START, ROLAND, DATA_SET, END] = [0xf0, 0x41, 0x12, 0xf7];
const [DEVICE_AT, MODEL_AT, ADDRESS_BYTES] = [2, 3, 4];

/**
 * Returns a dump's packets and the family that they are for. Throws if any of them would write
 * outside an edit buffer, so that a fault elsewhere in romfs can never overwrite a stored sound.
 * @param {Uint8Array} dump
 */
export function editBufferPackets(dump) {
  const packets = [];
  for (let start = 0; start < dump.length; ) {
    const end = dump.indexOf(END, start) + 1 || dump.length;
    packets.push(dump.subarray(start, end));
    start = end;
  }
  const family = FAMILIES.find(({ modelId }) => holds(dump, MODEL_AT, modelId));
  if (!family || !packets.every((packet) => isForEditBuffer(packet, family))) {
    throw new Error("it is not all for an edit buffer, and might overwrite a stored sound");
  }
  return { family, packets };
}

/**
 * Returns a copy of a packet for another device. The checksum does not cover the device ID.
 * @param {Uint8Array} packet
 * @param {number} deviceId As the instrument's panel shows it, from 1.
 */
export function forDevice(packet, deviceId) {
  return packet.with(DEVICE_AT, deviceId - 1);
}

/**
 * @param {Uint8Array} packet
 * @param {Family} family
 */
function isForEditBuffer(packet, { modelId, editBuffers }) {
  const addressAt = MODEL_AT + modelId.length + 1;
  const dataBytes = packet.length - addressAt - ADDRESS_BYTES - 2; // the checksum and END follow
  const isDataSet =
    holds(packet, 0, [START, ROLAND]) &&
    holds(packet, MODEL_AT, [...modelId, DATA_SET]) &&
    packet.at(-1) === END &&
    packet.subarray(1, -1).every((byte) => byte < 0x80);
  const first = linear([...packet.subarray(addressAt, addressAt + ADDRESS_BYTES)]);
  const [lowest, highest] = editBuffers.map((address) =>
    linear([24, 16, 8, 0].map((shift) => (address >> shift) & 0xff)),
  );
  return isDataSet && dataBytes > 0 && lowest <= first && first + dataBytes - 1 <= highest;
}

/** @type {(data: Uint8Array, at: number, bytes: number[]) => boolean} */
const holds = (data, at, bytes) => bytes.every((byte, place) => data[at + place] === byte);

/** @type {(digits: number[]) => number} Roland's addresses are in base 128. */
const linear = (digits) => digits.reduce((sum, digit) => 128 * sum + digit, 0);
