import { decodeG711, encodeG711, type G711Law } from '@voiceband/core';
import { viewOf } from '../bytes';
import type { SampleEncoding } from '../format';

/** A way of storing samples in units of a fixed size. */
export interface Codec {
  readonly description: string;
  /** The size of the least that decodes on its own: a frame, or a block of ADPCM. */
  readonly unitBytes: number;
  /** The frames in this many bytes, which may end within a unit. */
  framesIn(byteCount: number): number;
  /** Returns a new array for each channel. */
  decode(bytes: Uint8Array): Int16Array[];
}

/** Fills `output` from every `stride`th byte, starting at `at`. */
type ChannelDecoder = (bytes: Uint8Array, at: number, stride: number, output: Int16Array) => void;

const HOST_IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

function interleaved(
  description: string,
  width: number,
  channelCount: number,
  decodeChannel: ChannelDecoder,
): Codec {
  const unitBytes = width * channelCount;
  const framesIn = (byteCount: number): number => Math.floor(byteCount / unitBytes);
  const decode = (bytes: Uint8Array): Int16Array[] =>
    Array.from({ length: channelCount }, (_, channel) => {
      const output = new Int16Array(framesIn(bytes.length));
      decodeChannel(bytes, channel * width, unitBytes, output);
      return output;
    });
  return { description, unitBytes, framesIn, decode };
}

function byteCodec(description: string, table: Int16Array, channelCount: number): Codec {
  return interleaved(description, 1, channelCount, (bytes, at, stride, output) => {
    for (let n = 0; n < output.length; n++, at += stride) output[n] = table[bytes[at]];
  });
}

export function g711Codec(law: G711Law, channelCount: number): Codec {
  const codes = new Uint8Array(256).map((_, code) => code);
  return byteCodec(law === 'ulaw' ? 'µ-law' : 'A-law', decodeG711(codes, law), channelCount);
}

export function pcm8Codec(signed: boolean, channelCount: number): Codec {
  const table = new Int16Array(256).map((_, code) => (signed ? code : code - 128) << 8);
  return byteCodec('8-bit PCM', table, channelCount);
}

/** Signed samples of two bytes or more, rounded to their top 16 bits. */
export function pcmCodec(width: number, littleEndian: boolean, channelCount: number): Codec {
  const sixteenBits: ChannelDecoder = (bytes, at, stride, output) => {
    if (stride === 2 && littleEndian === HOST_IS_LITTLE_ENDIAN) {
      new Uint8Array(output.buffer).set(bytes.subarray(0, output.byteLength));
      return;
    }
    const view = viewOf(bytes);
    const little = littleEndian;
    for (let n = 0; n < output.length; n++, at += stride) output[n] = view.getInt16(at, little);
  };
  const wider: ChannelDecoder = (bytes, at, stride, output) => {
    const [top, next] = littleEndian ? [width - 1, -1] : [0, 1];
    for (let n = 0, i = at + top; n < output.length; n++, i += stride) {
      const sample = ((bytes[i] << 24) | (bytes[i + next] << 16)) >> 16;
      output[n] = Math.min(32767, sample + (bytes[i + 2 * next] >> 7));
    }
  };
  const description = `${8 * width}-bit PCM`;
  return interleaved(description, width, channelCount, width === 2 ? sixteenBits : wider);
}

/** Scales ±1 to 16 bits, rounding and clipping. Storing the result turns NaN into 0. */
export function sampleOfFloat(value: number): number {
  const scaled = Math.floor(value * 32768 + 0.5);
  return scaled > 32767 ? 32767 : scaled < -32768 ? -32768 : scaled;
}

export function floatCodec(width: 4 | 8, littleEndian: boolean, channelCount: number): Codec {
  return interleaved(`${8 * width}-bit float`, width, channelCount, (bytes, at, stride, output) => {
    const view = viewOf(bytes);
    for (let n = 0; n < output.length; n++, at += stride) {
      output[n] = sampleOfFloat(
        width === 4 ? view.getFloat32(at, littleEndian) : view.getFloat64(at, littleEndian),
      );
    }
  });
}

export function widthOf(encoding: SampleEncoding): number {
  return encoding === 'pcm16' ? 2 : 1;
}

/** Interleaves the channels of a block into new bytes. */
export function encodeBlock(
  block: readonly Int16Array[],
  encoding: SampleEncoding,
  littleEndian: boolean,
): Uint8Array {
  let samples = block[0];
  if (block.length > 1) {
    samples = new Int16Array(block.length * block[0].length);
    for (const [channel, input] of block.entries()) {
      for (let n = 0; n < input.length; n++) samples[n * block.length + channel] = input[n];
    }
  }
  if (encoding !== 'pcm16') return encodeG711(samples, encoding);
  if (littleEndian === HOST_IS_LITTLE_ENDIAN) {
    return new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength).slice();
  }
  const view = new DataView(new ArrayBuffer(samples.byteLength));
  for (let n = 0; n < samples.length; n++) view.setInt16(2 * n, samples[n], littleEndian);
  return new Uint8Array(view.buffer);
}
