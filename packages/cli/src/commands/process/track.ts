import { type AudioShape, createResampler } from '@voiceband/audio';
import { fileError } from '../../errors';

/** Audio in blocks, each with one array for each channel. */
export type Blocks = AsyncIterable<Int16Array[]>;

/** The most samples of a channel that are resampled at a time. */
const PIECE_LENGTH = 16_384;

/** Puts the file's name on whatever goes wrong in reading it. */
export async function* named(name: string, blocks: Blocks): Blocks {
  try {
    yield* blocks;
  } catch (error) {
    throw fileError(name, error);
  }
}

/** The mean of the channels, which cannot clip. */
async function* mixedDown(blocks: Blocks): Blocks {
  for await (const block of blocks) {
    const sumAt = (n: number): number => block.reduce((sum, samples) => sum + samples[n], 0);
    yield [block[0].map((_, n) => Math.round(sumAt(n) / block.length))];
  }
}

async function* resampled(blocks: Blocks, channels: number, fromHz: number, toHz: number): Blocks {
  const resamplers = Array.from({ length: channels }, () => createResampler({ fromHz, toHz }));
  for await (const block of blocks) {
    for (let at = 0; at < block[0].length; at += PIECE_LENGTH) {
      yield resamplers.map((each, n) => each.process(block[n].subarray(at, at + PIECE_LENGTH)));
    }
  }
  yield resamplers.map((each) => each.flush());
}

/** Brings audio to another rate, and to one channel if `to` has one. It stays lined up. */
export function reshaped(blocks: Blocks, from: AudioShape, to: AudioShape): Blocks {
  const channels = to.channelCount === 1 ? 1 : from.channelCount;
  const mixed = channels < from.channelCount ? mixedDown(blocks) : blocks;
  if (from.sampleRate === to.sampleRate) return mixed;
  return resampled(mixed, channels, from.sampleRate, to.sampleRate);
}

/** Gives audio out in the lengths asked for. Silence comes before it, and for ever after it. */
export class Track {
  /** The samples of each channel that have been given out, without the silence. */
  length = 0;
  ended = false;
  readonly #blocks: AsyncIterator<Int16Array[], unknown>;
  readonly #channelCount: number;
  #block: Int16Array[] = [new Int16Array(0)];
  #lead: number;

  /** @param lead - The samples of silence to begin with. */
  constructor(blocks: Blocks, channelCount: number, lead = 0) {
    this.#blocks = blocks[Symbol.asyncIterator]();
    this.#channelCount = channelCount;
    this.#lead = lead;
  }

  /** A mono recording goes to every channel. */
  async take(count: number): Promise<Int16Array[]> {
    const piece = Array.from({ length: this.#channelCount }, () => new Int16Array(count));
    let filled = Math.min(count, this.#lead);
    this.#lead -= filled;
    while (filled < count && !this.ended) {
      const block = this.#block;
      const taken = Math.min(count - filled, block[0].length);
      piece.forEach((samples, n) =>
        samples.set(block[n % block.length].subarray(0, taken), filled),
      );
      filled += taken;
      this.length += taken;
      this.#block = block.map((samples) => samples.subarray(taken));
      if (filled === count) break;
      const next = await this.#blocks.next();
      if (next.done) this.ended = true;
      else this.#block = next.value;
    }
    return piece;
  }
}
