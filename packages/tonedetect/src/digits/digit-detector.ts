import { type KernelMemory, peakToDbm0, type Scope } from '@voiceband/core';
import type { ToneDetection } from '../firmware';

/** The kernel's keys: the keypad of ITU-T Q.23, row by row. */
const KEYS = '123A456B789C*0#D';
const SAMPLES_PER_POINT = 40;

/** A press or a tone. Times are in samples since the detector's first. */
export interface Sounding {
  readonly startSample: number;
  /** The level of a component, or the mean power of the two. */
  readonly levelDbm0: number;
}

export interface Press extends Sounding {
  readonly digit: string;
}

/** Gets a detector's findings: each start, and then its end. */
export interface Observer<Found> {
  started(found: Found): void;
  ended(found: Found, endSample: number): void;
}

/** Finds DTMF key presses in 8 kHz audio, to ITU-T Q.24. */
export class DigitDetector {
  #heardSamples = 0;
  readonly #shared: ToneDetection;
  readonly #state: number;
  readonly #memory: KernelMemory;
  readonly #observer: Observer<Press>;
  #press: Press | undefined = undefined;

  constructor(scope: Scope, shared: ToneDetection, observer: Observer<Press>) {
    this.#shared = shared;
    this.#memory = scope.host.memory;
    this.#observer = observer;
    this.#state = scope.alloc(shared.digitsKernel.stateBytes());
    shared.digitsKernel.reset(this.#state);
  }

  /** Takes an epoch of samples. */
  hear(pointer: number, length: number): void {
    const { digitsKernel, digitTables, fft, scratch } = this.#shared;
    const count = digitsKernel.hear(digitTables, fft, this.#state, pointer, length, scratch);
    this.#heardSamples += length;
    if (count > 0) this.#report(count);
  }

  #report(count: number): void {
    const reports = this.#shared.scratch >> 2;
    for (let at = reports; at < reports + 4 * count; at += 4) {
      const { f32 } = this.#memory;
      const sample = Math.max(0, this.#heardSamples - Math.round(SAMPLES_PER_POINT * f32[at + 2]));
      if (f32[at + 1] === 1) {
        const levelDbm0 = peakToDbm0(Math.sqrt(f32[at + 3] / 2));
        this.#press = { digit: KEYS[f32[at]], startSample: sample, levelDbm0 };
        this.#observer.started(this.#press);
      } else if (this.#press) {
        this.#observer.ended(this.#press, sample);
      }
    }
  }
}
