import { RateConverter } from '../resample/rate-converter';
import { samplesInEpoch, SPARE_SAMPLES } from './datafeed';
import type { Engine } from './engine';

/** Converts a datafeed's rate, and gives exactly an epoch of samples in every epoch. */
export class EpochConverter {
  readonly fromHz: number;
  readonly delayMs: number;
  readonly pointer: number;
  length = 0;
  readonly #engine: Engine;
  readonly #toHz: number;
  readonly #converter: RateConverter;
  /** Samples kept in hand where epochs of the two rates do not hold whole numbers. */
  readonly #slack: number;
  #held: number;
  #convertedAt = -1;

  constructor(engine: Engine, fromHz: number, toHz: number) {
    const [from, to] = [fromHz, toHz].map((rate) => (rate * engine.epochMs) / 1000);
    this.#engine = engine;
    this.fromHz = fromHz;
    this.#toHz = toHz;
    this.#slack =
      Number.isInteger(from) && Number.isInteger(to) ? 0 : 2 * Math.ceil(toHz / fromHz) + 2;
    this.#held = this.#slack;
    this.#converter = new RateConverter(engine.memory, fromHz, toHz);
    this.delayMs = (1000 * (this.#converter.delaySamples + this.#slack)) / toHz;
    const capacity = this.#converter.maxOutput(Math.ceil(from) + SPARE_SAMPLES) + 2 * this.#slack;
    try {
      this.pointer = engine.memory.alloc(2 * capacity);
    } catch (error) {
      this.#converter.close();
      throw error;
    }
  }

  /** Several tasks may read one input, so only the first call of an epoch converts. */
  convert(inputPointer: number, inputLength: number): void {
    const { epoch, epochMs, memory } = this.#engine;
    if (this.#convertedAt === epoch) return;
    const start = this.pointer >> 1;
    if (this.#convertedAt !== epoch - 1) {
      // Nothing read the input for a while, and the audio from before that must not come back.
      this.#converter.reset();
      memory.i16.fill(0, start, start + this.#slack);
      this.#held = this.#slack;
      this.length = 0;
    }
    this.#convertedAt = epoch;

    const kept = Math.min(Math.max(0, this.#held - this.length), 2 * this.#slack);
    memory.i16.copyWithin(start, start + this.length, start + this.length + kept);
    this.#held = kept + this.#converter.process(inputPointer, inputLength, this.pointer + 2 * kept);
    this.length = samplesInEpoch(this.#toHz, epochMs, epoch);
    if (this.#held < this.length) memory.i16.fill(0, start + this.#held, start + this.length);
  }

  close(): void {
    this.#converter.close();
    this.#engine.memory.free(this.pointer);
  }
}
