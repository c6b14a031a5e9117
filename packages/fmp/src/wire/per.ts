// The pieces of aligned PER (ITU-T X.691) that T.38 Annex A uses.

/** Anything longer is sent in fragments, which T.38 peers refuse. */
export const LONGEST_UNFRAGMENTED = 16383;

export function lengthDeterminant(length: number): number[] {
  return length < 128 ? [length] : [0x80 | (length >> 8), length & 0xff];
}

/** Reads bits and octets. Reading past the end gives zeros and sets `failed`. */
export class PerReader {
  failed = false;
  readonly #bytes: Uint8Array;
  #bit = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** The octets that have been read, in whole or in part. */
  get offset(): number {
    return (this.#bit + 7) >> 3;
  }

  bits(count: number): number {
    let value = 0;
    for (const end = this.#bit + count; this.#bit < end; this.#bit++) {
      value = (value << 1) | ((this.#bytes[this.#bit >> 3] >> (7 - (this.#bit & 7))) & 1);
    }
    if (this.offset > this.#bytes.length) this.failed = true;
    return value;
  }

  /** Moves to an octet boundary, and returns the padding. */
  align(): number {
    return this.bits(-this.#bit & 7);
  }

  length(): number {
    if (this.bits(1) === 0) return this.bits(7);
    if (this.bits(1) === 1) this.failed = true;
    return this.bits(14);
  }

  octets(count: number): Uint8Array {
    const start = this.offset;
    this.#bit = 8 * (start + count);
    if (this.offset > this.#bytes.length) this.failed = true;
    return this.#bytes.subarray(start, start + count);
  }
}

export class PerWriter {
  readonly octets: number[] = [];
  #freeBits = 0;

  bits(count: number, value: number): void {
    for (let n = count - 1; n >= 0; n--) {
      if (this.#freeBits === 0) {
        this.octets.push(0);
        this.#freeBits = 8;
      }
      this.octets[this.octets.length - 1] |= ((value >> n) & 1) << --this.#freeBits;
    }
  }

  /** Pads to an octet boundary, then adds whole octets. */
  aligned(octets: Iterable<number>): void {
    this.#freeBits = 0;
    for (const octet of octets) this.octets.push(octet);
  }
}
