import type { Feed } from '../engine/datafeed';
import type { Input } from '../engine/input';
import { assertArray } from '../arrays';
import { encodeG711 } from '../g711';
import type { KernelMemory } from '../memory/kernel-memory';
import { badParameter } from '../options';
import type { SampleFormat, Samples } from './format';
import { SampleQueue } from './sample-queue';

const NO_SAMPLES = new Int16Array(0);

/** Keeps what an input hears, up to a bound, until the application reads it. */
export class Collector<Format extends SampleFormat> {
  droppedSamples = 0;
  readonly #queue = new SampleQueue();
  readonly #memory: KernelMemory;
  readonly #input: Input;
  readonly #format: SampleFormat;
  readonly #maxBufferMs: number;
  /** A view of the input's samples, kept from epoch to epoch. Growing the memory empties it. */
  #frame: Int16Array = NO_SAMPLES;
  #framePointer = 0;
  #overrunning = false;
  /**
   * The datafeed in whose buffer the only waiting epoch still lies. An application that reads each
   * epoch before the next gets it from there, in one copy instead of two.
   */
  #lender: Feed | undefined = undefined;
  /** The samples in the queue, or with the lender. */
  length = 0;

  constructor(memory: KernelMemory, input: Input, format: Format, maxBufferMs: number) {
    this.#memory = memory;
    this.#input = input;
    this.#format = format;
    this.#maxBufferMs = maxBufferMs;
  }

  /** Returns a view of this epoch's samples. */
  hear(): Int16Array {
    this.settle();
    const pointer = this.#input.readAudio();
    return this.#view(pointer, this.#input.length);
  }

  /** Moves a borrowed epoch into the queue. */
  settle(): void {
    if (this.#lender !== undefined) this.#queue.push(this.#giveBack(this.#lender));
  }

  #giveBack(lender: Feed): Int16Array {
    lender.borrower = this.#lender = undefined;
    return this.#view(this.#framePointer, this.length);
  }

  #take(maxSamples: number): Int16Array {
    if (maxSamples < this.length) this.settle();
    const samples = this.#lender ? this.#giveBack(this.#lender) : this.#queue.take(maxSamples);
    this.length -= samples.length;
    return samples;
  }

  #view(pointer: number, length: number): Int16Array {
    if (pointer !== this.#framePointer || length !== this.#frame.length) {
      this.#frame = this.#memory.i16.subarray(pointer >> 1, (pointer >> 1) + length);
      this.#framePointer = pointer;
    }
    return this.#frame;
  }

  /** Keeps the samples that fit, and returns true if an overrun begins with the rest. */
  keep(samples: Int16Array): boolean {
    const feed = this.#input.datafeed as Feed | null;
    const isWholeEpoch = samples === this.#frame && feed?.pointer === this.#framePointer;
    if (this.length === 0 && isWholeEpoch && feed.borrower === undefined) {
      feed.borrower = this;
      this.#lender = feed;
      this.length = samples.length;
      this.#overrunning = false;
      return false;
    }
    const room = Math.ceil((this.#maxBufferMs * this.#input.sampleRate) / 1000) - this.length;
    if (samples.length <= room) {
      this.#queue.push(samples);
      this.length += samples.length;
      this.#overrunning = false;
      return false;
    }
    const kept = samples.subarray(0, Math.max(0, room));
    this.#queue.push(kept);
    this.length += kept.length;
    this.droppedSamples += samples.length - kept.length;
    const begins = !this.#overrunning;
    this.#overrunning = true;
    return begins;
  }

  /** Returns all that is waiting and then these samples, for a listener. */
  flush(samples: Int16Array): Samples<Format> {
    this.#overrunning = false;
    if (this.length === 0) return this.#encode(samples);
    this.#queue.push(samples);
    this.length += samples.length;
    return this.read(Infinity);
  }

  /** A copy of the samples, in the application's format. */
  #encode(samples: Int16Array): Samples<Format> {
    return (
      this.#format === 's16le' ? samples.slice() : encodeG711(samples, this.#format)
    ) as Samples<Format>;
  }

  read(maxSamples: number): Samples<Format> {
    if (!(maxSamples >= 0) || Math.floor(maxSamples) !== maxSamples) {
      throw badParameter('read', 'maxSamples', maxSamples, 'a whole number from 0');
    }
    return this.#encode(this.#take(maxSamples));
  }

  readInto(target: Samples<Format>): number {
    const format = this.#format;
    assertArray('readInto', 'target', target, format === 's16le' ? 'Int16Array' : 'Uint8Array');
    const samples = this.#take(target.length);
    if (format === 's16le') target.set(samples);
    else encodeG711(samples, format, target as Uint8Array);
    return samples.length;
  }
}
