import { VoicebandError } from '../errors';
import { resampleKernel, type ResampleKernel } from '../generated/resample';
import type { KernelMemory } from '../memory/kernel-memory';
import { badParameter } from '../options';
import { ratioOf, type Ratio } from './design';
import { type SharedFilter, shareFilter } from './shared-filter';

const LOWEST_HZ = 1000;
const HIGHEST_HZ = 768_000;
/** The kernel's `Stream` record, up to its history. */
const STREAM_HEAD_BYTES = 16;

function checkRate(field: string, rateHz: number): void {
  if (typeof rateHz === 'number' && rateHz >= LOWEST_HZ && rateHz <= HIGHEST_HZ) return;
  throw badParameter('RateConverter', field, rateHz, `a number from ${LOWEST_HZ} to ${HIGHEST_HZ}`);
}

/**
 * Converts a stream of 16-bit samples in kernel memory from one rate to another, for firmware.
 * It is flat within 0.2 dB up to 42.5% of the lower rate (3400 Hz at 8 kHz), and aliases and
 * images are at least 80 dB down. Equal rates copy the samples, with no delay.
 */
export class RateConverter {
  /** Output number `n + delaySamples` is the input at exactly `n / toHz` seconds. */
  readonly delaySamples: number;

  readonly #memory: KernelMemory;
  readonly #kernel: ResampleKernel;
  readonly #ratio: Ratio;
  readonly #filter: SharedFilter | undefined;
  readonly #streamBytes: number;
  /** 0 once closed. */
  #stream: number;

  /** Each rate is from 1000 to 768000 Hz, and need not be whole. */
  constructor(memory: KernelMemory, fromHz: number, toHz: number) {
    checkRate('fromHz', fromHz);
    checkRate('toHz', toHz);
    this.#memory = memory;
    this.#kernel = memory.kernel(resampleKernel);
    this.#ratio = ratioOf(fromHz, toHz);
    if (this.#ratio.up !== this.#ratio.down) this.#filter = shareFilter(memory, this.#ratio);
    this.delaySamples = this.#filter?.delaySamples ?? 0;
    this.#streamBytes = STREAM_HEAD_BYTES + 4 * (this.#filter?.tapCount ?? 0);
    try {
      this.#stream = memory.alloc(this.#streamBytes);
    } catch (error) {
      if (this.#filter) memory.free(this.#filter.pointer);
      throw error;
    }
  }

  /** The most samples that {@link process} writes for this many. */
  maxOutput(inputLength: number): number {
    return Math.ceil((inputLength * this.#ratio.up) / this.#ratio.down);
  }

  /**
   * Converts any number of samples into a separate block, and returns how many it wrote. After N
   * inputs in all there have been `ceil(N * toHz / fromHz)` outputs, and they are the same however
   * the input was chunked.
   */
  process(inputPointer: number, inputLength: number, outputPointer: number): number {
    const stream = this.#openStream();
    const filter = this.#filter;
    if (filter) {
      return this.#kernel.convert(filter.pointer, stream, inputPointer, inputLength, outputPointer);
    }
    this.#memory.u8.copyWithin(outputPointer, inputPointer, inputPointer + 2 * inputLength);
    return inputLength;
  }

  /** Forgets all input so far. */
  reset(): void {
    const stream = this.#openStream();
    this.#memory.u8.fill(0, stream, stream + this.#streamBytes);
  }

  /** Frees the converter's memory. It may be called twice. */
  close(): void {
    if (this.#stream === 0) return;
    this.#memory.free(this.#stream);
    this.#stream = 0;
    if (this.#filter) this.#memory.free(this.#filter.pointer);
  }

  #openStream(): number {
    if (this.#stream !== 0) return this.#stream;
    throw new VoicebandError('ERR_SM_BAD_PARAMETER', 'RateConverter: it has been closed');
  }
}
