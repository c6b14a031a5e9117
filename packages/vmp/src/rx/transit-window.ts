import { LONG_AGO } from '../clock';

const BLOCKS = 8;
const BLOCK_MS = 500;

/** The transit times of the last 4 s of packets. Each is an arrival less a timestamp, in samples. */
export class TransitWindow {
  /** The longest. */
  slowest = 0;
  readonly #blockSamples: number;
  #blockStart = LONG_AGO;
  #blockLongest = 0;
  #blockShortest = 0;
  #earlierFloor = LONG_AGO;
  #lastClock = 0;
  /** Rings of the longest and the shortest of each finished block. */
  readonly #longest: number[] = [];
  readonly #shortest: number[] = [];
  #next = 0;

  constructor(samplesPerMs: number) {
    this.#blockSamples = BLOCK_MS * samplesPerMs;
  }

  /**
   * The transit time with no jitter. It is the highest of the blocks' shortest, because packets
   * seem early while the module's clock is catching up after a stall.
   */
  get floor(): number {
    return Math.max(this.#earlierFloor, this.#blockShortest);
  }

  add(transit: number, clock: number): void {
    if (clock - this.#blockStart >= this.#blockSamples) this.#startBlock(transit, clock);
    // The rest of a burst is not quick: it was sent, or is being read, ahead of its time.
    if (transit < this.#blockShortest && clock !== this.#lastClock) this.#blockShortest = transit;
    this.#lastClock = clock;
    if (transit > this.#blockLongest) this.#blockLongest = transit;
    if (transit > this.slowest) this.slowest = transit;
  }

  reset(): void {
    this.#longest.length = this.#shortest.length = this.#next = 0;
    this.#blockStart = LONG_AGO;
  }

  #startBlock(transit: number, clock: number): void {
    if (this.#blockStart > LONG_AGO) {
      this.#longest[this.#next] = this.#blockLongest;
      this.#shortest[this.#next] = this.#blockShortest;
      this.#next = (this.#next + 1) % (BLOCKS - 1);
    }
    this.#blockStart = clock;
    this.#blockLongest = this.#blockShortest = transit;
    this.slowest = Math.max(transit, ...this.#longest);
    this.#earlierFloor = this.#shortest.length > 0 ? Math.max(...this.#shortest) : transit;
  }
}
