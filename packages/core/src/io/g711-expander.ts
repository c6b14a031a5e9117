import { decodeG711, type G711Law } from '../g711';
import { g711Kernel, type G711Kernel } from '../generated/g711';
import type { KernelMemory } from '../memory/kernel-memory';

/** The most bytes at a time: an epoch at the highest rate of a source. */
const MOST_BYTES = 3840;
/** A-law inverts the even bits on the line, which leaves a segment's steps out of order. */
const STEP_INVERSION = { ulaw: 0, alaw: 5 };

/** Expands an epoch of G.711 straight into a datafeed's buffer. A module has one for each law in use. */
export class G711Expander {
  readonly #memory: KernelMemory;
  readonly #kernel: G711Kernel;
  readonly #law: number;
  readonly #bytes: number;

  constructor(memory: KernelMemory, law: G711Law) {
    const inversion = STEP_INVERSION[law];
    const table = new Uint8Array(65).fill(inversion);
    for (let segment = 0; segment < 16; segment++) {
      const codes = Uint8Array.of(0, 1).map((steps) => (segment << 4) | (steps ^ inversion));
      const [base, next] = decodeG711(codes, law);
      [base, base >> 8, next - base, (next - base) >> 8].forEach(
        (byte, row) => (table[16 * row + segment] = byte),
      );
    }
    this.#memory = memory;
    this.#kernel = memory.kernel(g711Kernel);
    this.#law = memory.store(table);
    this.#bytes = memory.alloc(MOST_BYTES);
  }

  /** It may write up to 15 samples too many, for which a datafeed has room. */
  expand(bytes: Uint8Array, pointer: number): void {
    this.#memory.u8.set(bytes, this.#bytes);
    this.#kernel.expand(this.#law, this.#bytes, pointer, bytes.length);
  }
}
