import { concatBytes } from '@voiceband/core/firmware';
import { decodePage } from '../pages';
import type { Burst } from './bursts';
import type { Settings } from './capabilities';
import type { Arrival } from './document';
import { EcmBlock } from './ecm';
import { isLegible } from './quality';
import { CallEnded } from './reasons';

/** As many as a PPS can number, which makes 16 MB. */
const MAX_BLOCKS = 256;

/** A page with ECM, from its blocks. */
export class EcmPage {
  /** The block that is being sent. */
  block: EcmBlock;
  readonly #settings: Settings;
  readonly #blocks: Uint8Array[] = [];
  #hasGap = false;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.block = new EcmBlock(settings.frameBytes);
  }

  get bytes(): number {
    const inBlock = this.block.size * this.#settings.frameBytes;
    return this.#blocks.reduce((sum, { length }) => sum + length, inBlock);
  }

  /** Takes a fast modem's burst, and returns whether it brought a frame that was missing. */
  add({ frames }: Burst): boolean {
    const before = this.block.size;
    for (const { name, field } of frames) if (name === 'FCD') this.block.add(field);
    return this.block.size > before;
  }

  /** Adds the block to the page, whole or not, and begins the next. */
  endBlock(): void {
    if (this.#blocks.length >= MAX_BLOCKS) throw new CallEnded('too-long');
    this.#takeBlock();
  }

  discardBlock(): void {
    this.block = new EcmBlock(this.#settings.frameBytes);
  }

  /** What there is of a page whose sender did not finish it. */
  fragment(): Arrival {
    this.#takeBlock();
    return { page: this.arrival().page, good: false };
  }

  arrival(): Arrival {
    const { page, truncated } = decodePage(concatBytes(this.#blocks), this.#settings);
    return { page, good: page !== undefined && !this.#hasGap && !truncated && isLegible(page) };
  }

  #takeBlock(): void {
    // T.4 finds its place again at the next row, but T.6 cannot be read past a gap.
    const isT6 = this.#settings.coding === 'mmr';
    const { block } = this;
    this.#blocks.push(isT6 && this.#hasGap ? new Uint8Array(0) : block.data({ upToGap: isT6 }));
    this.#hasGap ||= block.count === 0 || block.missing().length > 0;
    this.discardBlock();
  }
}
