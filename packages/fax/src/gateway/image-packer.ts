import { concatBytes } from '@voiceband/core/firmware';
import { HEAD_START_MS } from '../front-ends/t38';

const PACKET_MS = 40;

/** Gathers one burst's unframed data into whole packets. */
export class ImagePacker {
  readonly #octetsPerMs: number;
  #held: Uint8Array = new Uint8Array(0);
  #needsHeadStart: boolean;

  constructor(bitRate: number, isPage: boolean) {
    this.#octetsPerMs = bitRate / 8000;
    this.#needsHeadStart = isPage;
  }

  /** Takes data, and returns what may be sent now. */
  add(data: Uint8Array): Uint8Array {
    const held = (this.#held = concatBytes([this.#held, data]));
    let ready = held.length;
    // The ones or zeros before the first EOL give the far gateway nothing to work with.
    const first = this.#needsHeadStart ? held.findIndex((each) => each > 0 && each < 0xff) : -1;
    if (first >= 0) {
      this.#needsHeadStart = held.length - first < HEAD_START_MS * this.#octetsPerMs;
      if (this.#needsHeadStart) ready = first;
    }
    ready -= ready % Math.round(PACKET_MS * this.#octetsPerMs);
    this.#held = held.subarray(ready);
    return held.subarray(0, ready);
  }

  /** What is left when the carrier ends. */
  get rest(): Uint8Array {
    return this.#held;
  }
}
