import { dbm0ToPeak, type Scope } from '@voiceband/core';
import { SampleLine } from '../chain/sample-line';
import { LINE_RATE, type Signal } from '../chain/stage';
import { measuresKernel, type MeasuresKernel } from '../generated/measures';

/** 320 ms, which is more than removal holds back. */
const KEPT = 2560;
const KEYPAD_HZ = [
  [697, 770, 852, 941],
  [1209, 1336, 1477, 1633],
];
/** A key's tones may be this far from their nominal frequencies, in steps of 0.5%. */
const DETUNINGS = Array.from({ length: 11 }, (_, step) => 0.975 + 0.005 * step);
/** A remnant below this has no sample near -45 dBm0. */
const FAINTEST_DBM0 = -62;
/** The weaker of two components has at least this share of their power. */
const WEAKER_SHARE = 0.03;

/** Looks for known tones in the latest 8 kHz audio. Positions count its samples from the first. */
export class ToneFinder {
  readonly #kernel: MeasuresKernel;
  readonly #line: SampleLine;
  readonly #faintest = dbm0ToPeak(FAINTEST_DBM0) ** 2 / 2;
  #heard = 0;

  constructor(scope: Scope) {
    this.#kernel = scope.host.memory.kernel(measuresKernel);
    this.#line = new SampleLine(scope, KEPT);
    this.#line.pushSilence(KEPT);
  }

  /** The earliest position that can be examined. */
  get oldest(): number {
    return this.#heard - KEPT;
  }

  hear({ pointer, length }: Signal): void {
    this.#line.take(length);
    this.#line.push(pointer, length);
    this.#heard += length;
  }

  /** The share of a stretch's power that a tone holds; 0 if it is too faint or lacks a component. */
  shareOf(frequenciesHz: readonly number[], from: number, length: number): number {
    let sum = 0;
    let weakest = Infinity;
    for (const hz of frequenciesHz) {
      const power = this.#powerAt(hz, from, length);
      sum += power;
      weakest = Math.min(weakest, power);
    }
    if (sum < this.#faintest || weakest < WEAKER_SHARE * sum) return 0;
    return sum / this.#kernel.power(this.#pointerTo(from), length);
  }

  /** The true frequencies of a tone that fills this stretch. */
  tune(nominalHz: readonly number[], from: number, length: number): number[] {
    const near = (hz: number): number[] => DETUNINGS.map((share) => hz * share);
    return nominalHz.map((hz) => this.#strongest(near(hz), from, length));
  }

  /** The frequencies of the key that fills this stretch, if one does. */
  keyIn(from: number, length: number): number[] | undefined {
    const nominalHz = KEYPAD_HZ.map((group) => this.#strongest(group, from, length));
    const key = this.tune(nominalHz, from, length);
    const [low, high] = key.map((hz) => this.#powerAt(hz, from, length));
    const isEven = Math.min(low, high) > 0.12 * Math.max(low, high);
    return isEven && this.shareOf(key, from, length) > 0.88 ? key : undefined;
  }

  #strongest(choicesHz: readonly number[], from: number, length: number): number {
    const powers = choicesHz.map((hz) => this.#powerAt(hz, from, length));
    return choicesHz[powers.indexOf(Math.max(...powers))];
  }

  #powerAt(hz: number, from: number, length: number): number {
    const coefficient = 2 * Math.cos((2 * Math.PI * hz) / LINE_RATE);
    return this.#kernel.powerAt(this.#pointerTo(from), length, coefficient);
  }

  #pointerTo(position: number): number {
    return this.#line.head + 2 * Math.max(0, position - this.oldest);
  }
}
