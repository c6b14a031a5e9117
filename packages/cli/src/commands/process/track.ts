import type { AudioShape } from '@voiceband/audio';
import { type Blocks, mixedDown, resampled } from '../../blocks';
import { fileError } from '../../errors';

/** Puts the file's name on whatever goes wrong in reading it. */
export async function* named(name: string, blocks: Blocks): Blocks {
  try {
    yield* blocks;
  } catch (error) {
    throw fileError(name, error);
  }
}

/** Brings audio to another rate, and to one channel if `to` has one. It stays lined up. */
export function reshaped(blocks: Blocks, from: AudioShape, to: AudioShape): Blocks {
  const mixed = to.channelCount === 1 ? mixedDown(blocks) : blocks;
  return from.sampleRate === to.sampleRate
    ? mixed
    : resampled(mixed, from.sampleRate, to.sampleRate);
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
