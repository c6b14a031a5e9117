// Helpers for the tests of audio files.

/** Reads all of some audio with `readAudio` or `openAudioFile`. `samples` is interleaved. */
export async function collect(open, input, options = {}) {
  const warnings = [];
  const reader = await open(input, { ...options, onWarning: (line) => warnings.push(line) });
  const blocks = [];
  for await (const block of reader) blocks.push(block);
  const length = blocks.reduce((sum, block) => sum + block[0].length, 0);
  const samples = new Int16Array(length * reader.channelCount);
  const channels = Array.from({ length: reader.channelCount }, (_, channel) => {
    const whole = new Int16Array(length);
    let at = 0;
    for (const block of blocks) {
      whole.set(block[channel], at);
      at += block[channel].length;
    }
    for (let n = 0; n < length; n++) samples[n * reader.channelCount + channel] = whole[n];
    return whole;
  });
  return { reader, channels, samples, warnings };
}

/** Throws if the lengths differ. */
export function largestDifference(a, b) {
  if (a.length !== b.length) throw new Error(`${a.length} samples, against ${b.length}`);
  let largest = 0;
  for (let n = 0; n < a.length; n++) largest = Math.max(largest, Math.abs(a[n] - b[n]));
  return largest;
}

/** A little-endian field of a header. */
export const u16 = (value) => [value & 255, (value >> 8) & 255];
export const u32 = (value) => [...u16(value), ...u16(value >>> 16)];

/** A RIFF chunk as a list of bytes, with no padding. */
export const chunk = (id, body, size = body.length) => [...Buffer.from(id), ...u32(size), ...body];

export function formatChunk({ tag = 1, channels = 1, rate = 8000, bits = 16, block } = {}) {
  block ??= channels * Math.ceil(bits / 8);
  const fields = [u16(tag), u16(channels), u32(rate), u32(rate * block), u16(block), u16(bits)];
  return chunk('fmt ', fields.flat());
}

export const riff = (...chunks) =>
  Uint8Array.from(chunk('RIFF', [...Buffer.from('WAVE'), ...chunks.flat()]));
