const EMPTY = new Int16Array(0);
/** A queue that has run empty keeps its storage only up to this many samples. */
const KEPT_SAMPLES = 2048;

/** Samples, first in and first out. It grows as needed: its owner sets the bound. */
export class SampleQueue {
  #storage = EMPTY;
  #head = 0;
  #tail = 0;

  get length(): number {
    return this.#tail - this.#head;
  }

  push(samples: Int16Array): void {
    if (this.#tail + samples.length > this.#storage.length) this.#makeRoom(samples.length);
    this.#storage.set(samples, this.#tail);
    this.#tail += samples.length;
  }

  /** Removes up to `count` samples, and returns a view of them that lasts until the next push. */
  take(count: number): Int16Array {
    const storage = this.#storage;
    const start = this.#head;
    const end = Math.min(start + count, this.#tail);
    this.#head = end;
    if (end === this.#tail) {
      this.#head = this.#tail = 0;
      if (storage.length > KEPT_SAMPLES) this.#storage = EMPTY;
    }
    // One frame in and one frame out, the usual case, needs no new view.
    return end - start === storage.length ? storage : storage.subarray(start, end);
  }

  #makeRoom(count: number): void {
    const { length } = this;
    if (2 * length + count <= this.#storage.length) {
      this.#storage.copyWithin(0, this.#head, this.#tail);
    } else {
      const storage = new Int16Array(2 * length + count);
      storage.set(this.#storage.subarray(this.#head, this.#tail));
      this.#storage = storage;
    }
    this.#head = 0;
    this.#tail = length;
  }
}
