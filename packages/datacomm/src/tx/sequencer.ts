import type { Encoder, Outbox } from '../encodings/coder';
import { OctetQueue } from '../octet-queue';

/** What {@link Sequencer.next} gives while there is no carrier. */
export const SILENT = -1;

/** Decides what goes on the line next: prefix, data, idle fill, suffix or nothing. */
export class Sequencer implements Outbox {
  readonly octets: OctetQueue;
  readonly frameLengths: number[] = [];
  encoder: Encoder;
  prefix: readonly number[] = [];
  suffix: readonly number[] = [];
  /** Whether the carrier stays up through a pause in the data. */
  holdsCarrier = false;
  phase: 'silent' | 'prefix' | 'data' | 'idle' | 'suffix' = 'silent';
  readonly #ranDry: () => void;
  readonly #unit: number[] = [];
  #symbols: readonly number[] = this.#unit;
  #position = 0;

  /** @param ranDry - Called when the data has run out, and its last bit has been sent. */
  constructor(encoder: Encoder, bufferOctets: number, ranDry: () => void) {
    this.encoder = encoder;
    this.octets = new OctetQueue(bufferOctets);
    this.#ranDry = ranDry;
  }

  /** The next symbol, or {@link SILENT}. */
  next(): number {
    while (this.#position === this.#symbols.length) {
      this.#advance();
      if (this.phase === 'silent') return SILENT;
    }
    return this.#symbols[this.#position++];
  }

  discard(): void {
    this.octets.clear();
    this.frameLengths.length = 0;
  }

  #advance(): void {
    const hasData = this.octets.length > 0;
    const isWanted = hasData || this.holdsCarrier;
    this.#position = this.#unit.length = 0;
    this.#symbols = this.#unit;
    if (this.phase === 'data' && !hasData) this.#ranDry();

    if (this.phase === 'silent' || this.phase === 'suffix') {
      this.phase = isWanted ? 'prefix' : 'silent';
      if (isWanted) this.#symbols = this.prefix;
      this.encoder.restart?.();
    } else if (hasData) {
      this.phase = 'data';
      this.encoder.encode(this, this.#unit);
    } else if (isWanted) {
      this.phase = 'idle';
      this.encoder.idle(this.#unit);
    } else {
      this.phase = 'suffix';
      this.#symbols = this.suffix;
    }
  }
}

/** Puts a sequencer's symbols on the line. */
export interface Modulator {
  /** Fills an epoch, and returns whether the line has fallen silent by its end. */
  send(sequencer: Sequencer, pointer: number, length: number): boolean;
}
