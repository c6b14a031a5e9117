import type { ByteReader } from '../byte-reader';
import { formatError } from '../errors';
import type { AudioShape, DecodedAudio } from '../format';
import { HIGHEST_RATE, LOWEST_RATE, MOST_CHANNELS } from '../schemas';
import type { Codec } from './codecs';

export type Warn = (message: string) => void;

/** The most input that goes into one block. No unit is larger. */
const BLOCK_BYTES = 65536;

/** The run of samples that follows a header. */
interface SampleData extends AudioShape {
  readonly container: string;
  readonly codec: Codec;
  /** Undefined when it runs to the end of the input. */
  readonly statedBytes?: number;
  /** Set when the last unit is padded out beyond the audio. */
  readonly statedFrames?: number;
}

export function checkShape(container: string, { sampleRate, channelCount }: AudioShape): void {
  const gives = `the ${container} header gives`;
  if (!(channelCount >= 1 && channelCount <= MOST_CHANNELS)) {
    throw formatError(`${gives} ${channelCount} channels; expected 1 to ${MOST_CHANNELS}`);
  }
  if (!(sampleRate >= LOWEST_RATE && sampleRate <= HIGHEST_RATE)) {
    const expected = `expected ${LOWEST_RATE} to ${HIGHEST_RATE}`;
    throw formatError(`${gives} a rate of ${sampleRate} Hz; ${expected}`);
  }
}

export function cutShort(found: number, stated: number, sampleRate: number): string {
  const seconds = (frames: number): string => `${(frames / sampleRate).toFixed(3)} s`;
  return `the file is cut short: it holds ${seconds(found)} of the ${seconds(stated)} in its header`;
}

async function* blocksOf(
  bytes: ByteReader,
  { codec, sampleRate, statedBytes = Infinity, statedFrames }: SampleData,
  warn: Warn,
): AsyncGenerator<Int16Array[]> {
  const { unitBytes } = codec;
  const wantedFrames =
    statedFrames ?? (statedBytes === Infinity ? Infinity : codec.framesIn(statedBytes));
  let bytesLeft = statedBytes;
  let frames = 0;
  while (bytesLeft > 0) {
    const held = await bytes.fill(Math.min(unitBytes, bytesLeft));
    const usable = Math.min(held.length, bytesLeft, BLOCK_BYTES);
    if (usable === 0) break;
    const length = usable < unitBytes ? usable : usable - (usable % unitBytes);
    const block = codec.decode(bytes.take(length));
    const count = Math.min(block[0].length, wantedFrames - frames);
    bytesLeft -= length;
    frames += count;
    if (count > 0) yield block.map((samples) => samples.subarray(0, count));
    else if (statedBytes === Infinity) warn('the file is cut short: it ends within a sample');
  }
  if (statedBytes !== Infinity && frames < wantedFrames) {
    warn(cutShort(frames, wantedFrames, sampleRate));
  }
}

export function readSampleData(bytes: ByteReader, data: SampleData, warn: Warn): DecodedAudio {
  const { container, codec, sampleRate, channelCount, statedBytes, statedFrames } = data;
  const byteCount = Math.min(statedBytes ?? Infinity, bytes.remainingBytes ?? Infinity);
  return {
    description: `${container}, ${codec.description}`,
    sampleRate,
    channelCount,
    lengthFrames:
      byteCount === Infinity
        ? undefined
        : Math.min(codec.framesIn(byteCount), statedFrames ?? Infinity),
    blocks: blocksOf(bytes, data, warn),
  };
}
