import { badParameter, concatBytes, option, parseOptions } from '@voiceband/core/firmware';
import * as z from 'zod';
import { formatError, oneLine } from './errors';
import type { AudioEncoder, AudioFormat, SampleEncoding } from './format';
import { auFormat } from './formats/au';
import { endingOf } from './formats/ending';
import { rawFormats } from './formats/raw';
import { voxFormat } from './formats/vox';
import { wavFormat } from './formats/wav-writer';
import * as schemas from './schemas';

/** How to make a WAV file. */
export interface EncodeWavOptions {
  /** 8000 by default. */
  readonly sampleRate?: number;
  /** How WAV or AU stores the samples; `pcm16` by default. */
  readonly encoding?: SampleEncoding;
}

/** How to write audio. */
export interface AudioEncoderOptions extends EncodeWavOptions {
  /** 1 by default. */
  readonly channelCount?: number;
  /** `wav` (the default), `au`, `ulaw`, `alaw`, `sln`, `sln16`, `s16le`, or a name in `formats`. */
  readonly format?: string;
  /** More formats to write. */
  readonly formats?: readonly AudioFormat[];
}

const encodeWavSchema = z.strictObject({
  sampleRate: schemas.sampleRate.default(8000),
  encoding: z.enum(['pcm16', 'ulaw', 'alaw']).optional(),
});

export const encoderSchema = encodeWavSchema.extend({
  channelCount: schemas.channelCount.default(1),
  format: z.string().optional(),
  formats: schemas.formats,
});

export const lengthSchema = option.integer(0, 2 ** 40).optional();

type WritableFormat = AudioFormat & Required<Pick<AudioFormat, 'encode'>>;

function writableFormats(extra: readonly AudioFormat[]): WritableFormat[] {
  const all = [...extra, wavFormat, auFormat, ...rawFormats, voxFormat];
  return all.filter((format): format is WritableFormat => format.encode !== undefined);
}

/**
 * The format in which a file of this name is written; WAV if it has no ending. Its `sampleRate`
 * and `channelCount` are set if it holds no others.
 *
 * @throws `ERR_SM_FILE_FORMAT` for an ending that cannot be written.
 */
export function formatForName(name: string, formats: readonly AudioFormat[] = []): AudioFormat {
  const ending = endingOf(name) || '.wav';
  const all = writableFormats(formats);
  const found = all.find(({ endings }) => endings.includes(ending));
  if (found) return found;
  const known = all.flatMap(({ endings }) => endings).join(', ');
  throw formatError(`cannot write ${oneLine(ending)} files; the endings are ${known}`);
}

function checkBlock(call: string, block: readonly Int16Array[], channelCount: number): void {
  if (!(block instanceof Array) || block.length !== channelCount) {
    throw badParameter(call, 'block', block, `a list of ${channelCount}, an Int16Array a channel`);
  }
  block.forEach((samples: unknown, n) => {
    if (!(samples instanceof Int16Array)) {
      throw badParameter(call, `channel ${n}`, samples, 'an Int16Array');
    }
    if (samples.length !== block[0].length) {
      const expected = `${block[0].length}, as for channel 0`;
      throw badParameter(call, `the length of channel ${n}`, samples.length, expected);
    }
  });
}

export function encoderFor(call: string, options: z.output<typeof encoderSchema>): AudioEncoder {
  const { sampleRate, channelCount, encoding, format: name = 'wav' } = options;
  const all = writableFormats(options.formats);
  const format = all.find((each) => each.name === name);
  if (!format) {
    throw badParameter(call, 'format', name, `one of ${all.map((each) => each.name).join(', ')}`);
  }
  const holds = `the ${name} format holds only`;
  if ((format.sampleRate ?? sampleRate) !== sampleRate) {
    throw formatError(`${holds} ${format.sampleRate} Hz, and the audio is at ${sampleRate} Hz`);
  }
  if ((format.channelCount ?? channelCount) !== channelCount) {
    const channels = format.channelCount === 1 ? 'one channel' : `${format.channelCount} channels`;
    throw formatError(`${holds} ${channels}, and the audio has ${channelCount}`);
  }
  const encoder = format.encode({ sampleRate, channelCount, encoding });
  return {
    header: (lengthFrames) => encoder.header(parseOptions('header', lengthSchema, lengthFrames)),
    write(block) {
      checkBlock(call, block, channelCount);
      return encoder.write(block);
    },
    finish: () => encoder.finish(),
  };
}

/**
 * Makes the bytes of a file piece by piece, with no I/O.
 *
 * @throws `ERR_SM_FILE_FORMAT` if the format cannot hold the rate, the channels or the encoding.
 */
export function createAudioEncoder(options: AudioEncoderOptions = {}): AudioEncoder {
  const call = 'createAudioEncoder';
  return encoderFor(call, parseOptions(call, encoderSchema, options));
}

/** A whole WAV file, from one channel of samples or from a list of channels. */
export function encodeWav(
  samples: Int16Array | readonly Int16Array[],
  options: EncodeWavOptions = {},
): Uint8Array<ArrayBuffer> {
  const parsed = parseOptions('encodeWav', encodeWavSchema, options);
  const block = samples instanceof Int16Array ? [samples] : samples;
  if (!(block instanceof Array) || block.length < 1 || block.length > schemas.MOST_CHANNELS) {
    const expected = `an Int16Array, or a list of 1 to ${schemas.MOST_CHANNELS} of them`;
    throw badParameter('encodeWav', 'samples', samples, expected);
  }
  const encoder = encoderFor('encodeWav', { ...parsed, channelCount: block.length, formats: [] });
  const data = encoder.write(block);
  return concatBytes([encoder.header(block[0].length), data, encoder.finish()]);
}
