// The single-channel storage format of RFC 4867 §5.1: a magic line, and then frames end to end.
import { VoicebandError } from '@voiceband/core';
import { concatBytes, LINE_RATE_HZ } from '@voiceband/core/firmware';
import { AmrCodec } from './codec';
import { FRAME_SAMPLES, frameBytes, isSound } from './frames';

/** An `AudioFormat` of `@voiceband/audio`, spelt out so that this package does not need that one. */
export interface AmrFileFormat {
  /** `amr`. */
  readonly name: string;
  /** `.amr`. */
  readonly endings: readonly string[];
  /** 8000. */
  readonly sampleRate: number;
  /** 1. */
  readonly channelCount: number;
  /** Whether a file that starts with these bytes is AMR-NB with one channel. */
  sniff(head: Uint8Array): boolean;
  /** Reads a file from its first byte. Damaged frames are concealed, with one warning for all. */
  decode(
    bytes: AsyncIterable<Uint8Array>,
    onWarning: (message: string) => void,
  ): {
    /** For people. */
    readonly description: string;
    /** 8000. */
    readonly sampleRate: number;
    /** 1. */
    readonly channelCount: number;
    /** The audio, up to a second at a time. */
    readonly blocks: AsyncIterable<Int16Array[]>;
  };
  /** Starts a file at 12.2 kbit/s. */
  encode(options: {
    /** Refused if set, since the file holds neither PCM nor G.711. */
    readonly encoding?: string;
  }): {
    /** The bytes that start the file. */
    header(): Uint8Array;
    /** The frames that these samples complete. */
    write(block: readonly Int16Array[]): Uint8Array;
    /** The last frame, filled up with silence. */
    finish(): Uint8Array;
  };
}

const MAGIC = [0x23, 0x21, 0x41, 0x4d, 0x52, 0x0a]; // "#!AMR\n"
const BITRATE = 12200;
const BLOCK_SAMPLES = 50 * FRAME_SAMPLES;

const sniff = (head: Uint8Array): boolean => MAGIC.every((byte, n) => head[n] === byte);

function notAmr(): VoicebandError {
  return new VoicebandError('ERR_SM_FILE_FORMAT', 'it does not start as an AMR-NB file does');
}

async function* decodeBlocks(
  chunks: AsyncIterable<Uint8Array>,
  onWarning: (message: string) => void,
): AsyncGenerator<Int16Array[]> {
  const decoder = new AmrCodec().createDecoder();
  let rest: Uint8Array = new Uint8Array(0);
  let started = false;
  let damagedCount = 0;
  const hasFrame = (): boolean => rest.length > 0 && rest.length >= frameBytes(rest[0]);
  for await (const chunk of chunks) {
    rest = concatBytes([rest, chunk]);
    if (!started) {
      if (rest.length < MAGIC.length) continue;
      if (!sniff(rest)) throw notAmr();
      rest = rest.subarray(MAGIC.length);
      started = true;
    }
    while (hasFrame()) {
      const block = new Int16Array(BLOCK_SAMPLES);
      let length = 0;
      for (; length < BLOCK_SAMPLES && hasFrame(); length += FRAME_SAMPLES) {
        const frame = rest.subarray(0, frameBytes(rest[0]));
        rest = rest.subarray(frame.length);
        if (!isSound(frame)) damagedCount++;
        decoder.decode(frame, block.subarray(length, length + FRAME_SAMPLES));
      }
      yield [block.slice(0, length)];
    }
  }
  if (!started) throw notAmr();
  if (damagedCount > 0) onWarning(`damaged frames were concealed: ${damagedCount}`);
  if (rest.length > 0) onWarning('the file is cut short within its last frame');
}

function encode({ encoding }: { readonly encoding?: string }): ReturnType<AmrFileFormat['encode']> {
  if (encoding !== undefined) {
    throw new VoicebandError('ERR_SM_FILE_FORMAT', `the amr format cannot hold ${encoding}`);
  }
  const encoder = new AmrCodec().createEncoder({ vad: false });
  const pending = new Int16Array(FRAME_SAMPLES);
  let held = 0;
  function write([samples]: readonly Int16Array[]): Uint8Array {
    const frames: Uint8Array[] = [];
    for (const sample of samples) {
      pending[held] = sample;
      held = (held + 1) % FRAME_SAMPLES;
      if (held === 0) frames.push(encoder.encode(pending, BITRATE));
    }
    return concatBytes(frames);
  }
  return {
    header: () => Uint8Array.from(MAGIC),
    write,
    finish: () => write([new Int16Array((FRAME_SAMPLES - held) % FRAME_SAMPLES)]),
  };
}

/** `.amr` files, for the `formats` option of the readers and writers in `@voiceband/audio`. */
export const amrFileFormat: AmrFileFormat = {
  name: 'amr',
  endings: ['.amr'],
  sampleRate: LINE_RATE_HZ,
  channelCount: 1,
  sniff,
  decode: (bytes, onWarning) => ({
    description: 'AMR-NB',
    sampleRate: LINE_RATE_HZ,
    channelCount: 1,
    blocks: decodeBlocks(bytes, onWarning),
  }),
  encode,
};
