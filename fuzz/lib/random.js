import { seeded } from '@voiceband/testing/signals';

/** The choices of one case, or of one sitting of cases. */
export class Random {
  constructor(seed, number) {
    // Neighbouring numbers must not give neighbouring streams.
    let mixed = Math.imul(number + 1, 0x9e3779b1) ^ Math.imul(seed, 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35);
    this.next = seeded((mixed ^ (mixed >>> 13)) >>> 0);
  }

  /** From 0 to `count` - 1. */
  below(count) {
    return Math.floor(this.next() * count);
  }

  /** From 0 to `most`, and mostly small. */
  size(most) {
    return Math.floor((most + 2) ** this.next()) - 1;
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(list) {
    return list[this.below(list.length)];
  }

  bytes(length) {
    const bytes = Buffer.allocUnsafe(length);
    for (let n = 0; n < length; n++) bytes[n] = this.below(256);
    return bytes;
  }

  list(length, make) {
    return Array.from({ length }, (_, n) => make(n));
  }
}
