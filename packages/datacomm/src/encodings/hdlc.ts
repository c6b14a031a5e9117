// HDLC framing as in ISO/IEC 13239: flags, zero stuffing and a frame check sequence.
import type { HdlcSettings } from '../settings';
import { type Decoder, type DecoderOutput, type Encoder, type Frame, pushBits } from './coder';

const FLAG = 0x7e;
const DEFAULT_FLAGS_SENT = 4;

/** Returns a function for the check sequence: preset to 1s, complemented, and sent lowest bit first. */
function checkSequence({ crcBits, crcPolynomial }: HdlcSettings): (data: Uint8Array) => number {
  const ones = (2 ** crcBits - 1) | 0;
  let reflected = 0;
  for (let n = 0; n < crcBits; n++) reflected |= ((crcPolynomial >>> n) & 1) << (crcBits - 1 - n);
  return (data) => {
    let crc = ones;
    for (const octet of data) {
      for (let n = 0; n < 8; n++) crc = (crc >>> 1) ^ (reflected & -((crc ^ (octet >> n)) & 1));
    }
    return crc ^ ones;
  };
}

export function hdlcEncoder(settings: HdlcSettings): Encoder {
  const { crcBits, initialFlags = DEFAULT_FLAGS_SENT } = settings;
  const check = checkSequence(settings);
  let flagsOwed = initialFlags;
  return {
    unit: 'frame',
    underruns: false,
    encode({ octets, frameLengths }, symbols) {
      for (; flagsOwed > 0; flagsOwed--) pushBits(symbols, FLAG, 8);
      let ones = 0;
      const stuff = (value: number, count: number): void => {
        for (let n = 0; n < count; n++) {
          const bit = (value >>> n) & 1;
          symbols.push(bit);
          ones = bit ? ones + 1 : 0;
          if (ones === 5) symbols.push((ones = 0));
        }
      };
      const data = octets.take(frameLengths.shift() as number);
      for (const octet of data) stuff(octet, 8);
      stuff(check(data), crcBits);
      pushBits(symbols, FLAG, 8);
    },
    idle(symbols) {
      pushBits(symbols, FLAG, 8);
      flagsOwed--;
    },
    restart: () => void (flagsOwed = initialFlags),
  };
}

/** The bits of a flag that have passed for data by the time that it is known: a 0 and five 1s. */
const FLAG_BITS_TAKEN = 6;

export class HdlcDecoder implements Decoder {
  readonly #settings: HdlcSettings;
  readonly #output: DecoderOutput;
  readonly #check: (data: Uint8Array) => number;
  readonly #maxOctets: number;
  /** The frame so far, which may hold a CRC and the start of a flag. */
  readonly #octets: number[] = [];
  #bitCount = 0;
  #ones = 0;
  /** The flags in a row, up to the number that is needed. */
  #flags = 0;

  constructor(settings: HdlcSettings, output: DecoderOutput, maxOctets: number) {
    this.#settings = settings;
    this.#output = output;
    this.#check = checkSequence(settings);
    this.#maxOctets = maxOctets;
  }

  bit(bit: number): void {
    if (bit === 1) {
      const ones = ++this.#ones;
      if (ones <= 5) this.#take(1);
      else if (ones === 7) this.#abandon('aborted', this.#bitCount - 5);
      if (ones === this.#settings.idleOnes) this.#output.idle();
      return;
    }
    const ones = this.#ones;
    this.#ones = 0;
    if (ones === 6) this.#flag();
    else if (ones !== 5) this.#take(0);
  }

  reset(): void {
    this.#abandon('aborted', this.#bitCount);
    this.#ones = 0;
  }

  get #isFraming(): boolean {
    return this.#flags >= (this.#settings.initialFlags ?? 1);
  }

  #take(bit: number): void {
    const place = this.#bitCount++ & 7;
    if (!this.#isFraming) {
      if (this.#bitCount > FLAG_BITS_TAKEN) this.#flags = this.#bitCount = 0;
    } else if (place > 0) {
      this.#octets[this.#octets.length - 1] |= bit << place;
    } else if (this.#octets.push(bit) > this.#maxOctets + 5) {
      this.#abandon('bad-length', this.#bitCount);
    }
  }

  #flag(): void {
    const { crcBits } = this.#settings;
    const dataBits = this.#bitCount - FLAG_BITS_TAKEN - crcBits;
    if (!this.#isFraming) {
      this.#flags++;
    } else if (dataBits >= 8) {
      const data = this.#data(dataBits);
      let crc = 0;
      for (let n = 0; n < crcBits; n++) {
        crc |= ((this.#octets[(dataBits + n) >> 3] >> ((dataBits + n) & 7)) & 1) << n;
      }
      const verdict = crc === this.#check(data) ? 'good' : 'bad-crc';
      this.#output.frame({ data, verdict: 8 * data.length === dataBits ? verdict : 'bad-length' });
    } else if (this.#bitCount > FLAG_BITS_TAKEN) {
      this.#flags = 1;
    }
    this.#octets.length = this.#bitCount = 0;
  }

  #abandon(verdict: Frame['verdict'], dataBits: number): void {
    if (this.#isFraming && dataBits >= 8)
      this.#output.frame({ data: this.#data(dataBits), verdict });
    this.#octets.length = this.#bitCount = this.#flags = 0;
  }

  #data(dataBits: number): Uint8Array {
    return Uint8Array.from(this.#octets.slice(0, Math.min(dataBits >> 3, this.#maxOctets)));
  }
}
