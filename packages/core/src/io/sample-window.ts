import { samplesKernel, type SamplesKernel } from '../generated/samples';
import type { KernelMemory } from '../memory/kernel-memory';

/** More lengths than this in use at once, and their views are made again. */
const MOST_VIEWS = 16;
/** How far the kernel may write past the last sample. */
const OVERSHOOT_SAMPLES = 31;

/**
 * Shows samples that lie anywhere in kernel memory as an array. It copies them to one place whose
 * views it keeps, which is quicker than making a view, or than fetching one kept for each channel.
 */
export class SampleWindow {
  readonly #memory: KernelMemory;
  readonly #pointer: number;
  readonly #views = new Map<number, Int16Array>();
  #kernel: SamplesKernel | undefined = undefined;
  /** Growing the memory empties it. */
  #latest: Int16Array = new Int16Array(0);

  constructor(memory: KernelMemory, mostSamples: number) {
    this.#memory = memory;
    this.#pointer = memory.alloc(2 * (mostSamples + OVERSHOOT_SAMPLES));
  }

  /** The array lasts until the next call. */
  show(pointer: number, length: number): Int16Array {
    (this.#kernel ??= this.#memory.kernel(samplesKernel)).copy(pointer, this.#pointer, length);
    if (this.#latest.length !== length || length === 0) this.#latest = this.#viewOf(length);
    return this.#latest;
  }

  #viewOf(length: number): Int16Array {
    const known = this.#views.get(length);
    if (known?.length === length && length > 0) return known;
    if (this.#views.size === MOST_VIEWS) this.#views.clear();
    const view = new Int16Array(this.#memory.i16.buffer, this.#pointer, length);
    this.#views.set(length, view);
    return view;
  }
}
