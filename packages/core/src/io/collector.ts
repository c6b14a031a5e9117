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

  constructor(memory: KernelMemory, input: Input, format: Format, maxBufferMs: number) {
    this.#memory = memory;
    this.#input = input;
    this.#format = format;
    this.#maxBufferMs = maxBufferMs;
  }

  get length(): number {
    return this.#queue.length;
  }

  /** Returns a view of this epoch's samples. */
  hear(): Int16Array {
    const pointer = this.#input.readAudio();
    const { length } = this.#input;
    if (pointer !== this.#framePointer || length !== this.#frame.length) {
      this.#frame = this.#memory.i16.subarray(pointer >> 1, (pointer >> 1) + length);
      this.#framePointer = pointer;
    }
    return this.#frame;
  }

  /** Keeps the samples that fit, and returns true if an overrun begins with the rest. */
  keep(samples: Int16Array): boolean {
    const room =
      Math.ceil((this.#maxBufferMs * this.#input.sampleRate) / 1000) - this.#queue.length;
    if (samples.length <= room) {
      this.#queue.push(samples);
      this.#overrunning = false;
      return false;
    }
    const kept = samples.subarray(0, Math.max(0, room));
    this.#queue.push(kept);
    this.droppedSamples += samples.length - kept.length;
    const begins = !this.#overrunning;
    this.#overrunning = true;
    return begins;
  }

  /** Returns all that is waiting and then these samples, for a listener. */
  flush(samples: Int16Array): Samples<Format> {
    this.#overrunning = false;
    if (this.#queue.length === 0) return this.#encode(samples);
    this.#queue.push(samples);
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
    return this.#encode(this.#queue.take(maxSamples));
  }

  readInto(target: Samples<Format>): number {
    const format = this.#format;
    assertArray('readInto', 'target', target, format === 's16le' ? 'Int16Array' : 'Uint8Array');
    const samples = this.#queue.take(target.length);
    if (format === 's16le') target.set(samples);
    else encodeG711(samples, format, target as Uint8Array);
    return samples.length;
  }
}
