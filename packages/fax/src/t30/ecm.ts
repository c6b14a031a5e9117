import { concatBytes } from '@voiceband/core/firmware';
import { reversed, sameBytes } from '@voiceband/fmp/firmware';

/** The frames of one ECM block, gathered over as many bursts as it takes (T.30 Annex A). */
export class EcmBlock {
  readonly #frameBytes: number;
  readonly #frames = new Map<number, Uint8Array>();
  #count = 0;

  constructor(frameBytes: number) {
    this.#frameBytes = frameBytes;
  }

  /** How many frames the block is known to have. */
  get count(): number {
    return this.#count;
  }

  /** How many of them have come. */
  get size(): number {
    return this.#frames.size;
  }

  /** Takes the information field of a good FCD frame. */
  add(field: Uint8Array): void {
    const data = field.subarray(1);
    if (data.length === 0 || data.length > this.#frameBytes) return;
    const number = reversed(field[0]);
    if (data.length >= (this.#frames.get(number)?.length ?? 0)) this.#frames.set(number, data);
    this.expect(number + 1);
  }

  /** Takes the count in a PPS. Some senders count the block and some the burst, so the largest holds. */
  expect(count: number): void {
    this.#count = Math.max(this.#count, count);
  }

  /** The frames to ask for. Only the last may be short: gateways pass on cut frames as good. */
  missing(): number[] {
    return this.#numbers().filter((number) => !this.#isWhole(number));
  }

  /** Its data without the missing frames, or with `upToGap` only as far as the first of them. */
  data({ upToGap = false } = {}): Uint8Array {
    const numbers = this.#numbers().slice(0, upToGap ? this.missing()[0] : undefined);
    const whole = numbers.filter((number) => this.#isWhole(number));
    return concatBytes(whole.map((number) => this.#frames.get(number) ?? []));
  }

  /** Whether it holds nothing that `other` does not. */
  repeats(other: EcmBlock): boolean {
    return [...this.#frames].every(([number, data]) => {
      const earlier = other.#frames.get(number);
      return earlier !== undefined && sameBytes(earlier, data);
    });
  }

  /** Whether some frame that both have differs, so that they cannot be one block. */
  contradicts(other: EcmBlock): boolean {
    return [...this.#frames].some(([number, data]) => {
      const theirs = other.#frames.get(number);
      if (!theirs) return false;
      const length = Math.min(data.length, theirs.length);
      return !sameBytes(data.subarray(0, length), theirs.subarray(0, length));
    });
  }

  #numbers(): number[] {
    return Array.from({ length: this.#count }, (_, number) => number);
  }

  #isWhole(number: number): boolean {
    const length = this.#frames.get(number)?.length;
    return length === this.#frameBytes || (length !== undefined && number === this.#count - 1);
  }
}
