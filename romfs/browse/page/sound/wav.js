// Decodes WAVs. The browser's decodeAudioData would resample to the context's rate, and a short
// loop would then be rounded to whole frames of that rate, and be out of tune.

/**
 * @param {ArrayBuffer} bytes A PCM WAV.
 * @returns {Float32Array<ArrayBuffer>[]} One for each channel.
 */
export function decodeWav(bytes) {
  const view = new DataView(bytes);
  let [channels, width] = [1, 2];
  for (let at = 12; at + 8 <= view.byteLength; ) {
    const name = String.fromCharCode(...new Uint8Array(bytes, at, 4));
    const size = view.getUint32(at + 4, true);
    if (name === "fmt ") {
      channels = view.getUint16(at + 10, true);
      width = view.getUint16(at + 22, true) / 8;
    } else if (name === "data") {
      const data = new Uint8Array(bytes, at + 8, size);
      return Array.from({ length: channels }, (_, one) => channelOf(data, one, channels, width));
    }
    at += 8 + size + (size & 1);
  }
  throw new Error("the WAV holds no audio");
}

/**
 * @param {Uint8Array} data
 * @param {number} channel
 * @param {number} channels
 * @param {number} width In bytes.
 */
function channelOf(data, channel, channels, width) {
  const frames = new Float32Array(Math.floor(data.length / (channels * width)));
  const sign = width === 1 ? 1 << 31 : 0; // only 8 bits are unsigned
  for (let frame = 0, at = channel * width; frame < frames.length; frame++) {
    let value = 0;
    for (let byte = 0; byte < width; byte++) value = (value >>> 8) | (data[at + byte] << 24);
    frames[frame] = (value ^ sign) / 2 ** 31;
    at += channels * width;
  }
  return frames;
}
