import {
  type DetectedTone,
  type KernelMemory,
  LINE_RATE_HZ,
  RateConverter,
  SAMPLES_PER_MS,
  type Scope,
  type ToneDetectionService,
  type ToneDetector,
} from '@voiceband/core/firmware';
import { eventOfDetected } from '../rtp/telephone-event';
import type { DigitMerger } from './digit-merger';

const BLOCK_MS = 20;
const BLOCK_SAMPLES = BLOCK_MS * SAMPLES_PER_MS;
/** Enough silence to end any press, and to keep the next from seeming its echo. */
const LONGEST_SILENCE_MS = 200;

/**
 * Finds key presses in the audio. It follows the stream's own timeline and waits when packets do,
 * so a press that a stall cuts in two is still one.
 */
export class InbandDetector {
  readonly #memory: KernelMemory;
  readonly #detector: ToneDetector;
  readonly #converter: RateConverter;
  readonly #perMs: number;
  readonly #stage: number;
  readonly #silence: number;
  #staged = 0;
  /** Where it has got to on the stream's timeline, or NaN after a flush. */
  #time = NaN;
  #fed = 0;
  /** The module's clock less the samples fed. */
  #skew = 0;

  constructor(scope: Scope, call: string, sampleRate: number, merger: DigitMerger) {
    const td = scope.host.require<ToneDetectionService>('td', call);
    this.#memory = scope.host.memory;
    this.#perMs = (sampleRate / 1000) | 0;
    this.#converter = new RateConverter(this.#memory, sampleRate, LINE_RATE_HZ);
    scope.onClose(() => this.#converter.close());
    this.#stage = scope.alloc(2 * (2 * BLOCK_SAMPLES + 8));
    this.#silence = scope.alloc(2 * BLOCK_MS * this.#perMs);
    this.#detector = td.createDetector(scope, call, 'digits', {
      started: (tone) =>
        merger.toneStarted(eventOfDetected(tone.code), this.#startMs(tone), tone.levelDbm0),
      ended: (tone, endSample) => merger.toneEnded((endSample - tone.startSample) / SAMPLES_PER_MS),
    });
  }

  /** Takes up to 20 ms of the stream, which begin at `time` and play at `clock`. */
  hear(pointer: number, length: number, time: number, clock: number): void {
    if (time > this.#time) this.#feedSilence(time - this.#time);
    this.#skew = clock - this.#fed;
    this.#feed(pointer, length);
    this.#time = time + length;
  }

  /** The same for what fills a gap, unless the gap was only made to lengthen the delay. */
  hearGap(pointer: number, length: number, time: number, clock: number): void {
    if (time >= this.#time) this.hear(pointer, length, time, clock);
  }

  /** Says that no more is coming for now, which ends a press that was still sounding. */
  flush(): void {
    if (!Number.isNaN(this.#time)) this.#feedSilence(Infinity);
    this.#time = NaN;
  }

  #startMs({ startSample }: DetectedTone): number {
    return (startSample - this.#converter.delaySamples) / SAMPLES_PER_MS + this.#skew / this.#perMs;
  }

  #feedSilence(length: number): void {
    const block = BLOCK_MS * this.#perMs;
    for (let left = Math.min(length, LONGEST_SILENCE_MS * this.#perMs); left > 0; left -= block) {
      this.#feed(this.#silence, Math.min(left, block));
    }
  }

  #feed(pointer: number, length: number): void {
    const stage = this.#stage;
    this.#fed += length;
    if (this.#perMs === SAMPLES_PER_MS && this.#staged === 0 && length === BLOCK_SAMPLES)
      return this.#detector.hear(pointer, length);
    this.#staged += this.#converter.process(pointer, length, stage + 2 * this.#staged);
    while (this.#staged >= BLOCK_SAMPLES) {
      this.#detector.hear(stage, BLOCK_SAMPLES);
      this.#staged -= BLOCK_SAMPLES;
      const rest = stage + 2 * BLOCK_SAMPLES;
      if (this.#staged > 0) this.#memory.u8.copyWithin(stage, rest, rest + 2 * this.#staged);
    }
  }
}
