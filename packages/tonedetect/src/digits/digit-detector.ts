import {
  type DetectedTone,
  type Input,
  type KernelMemory,
  KEYPAD,
  peakToDbm0,
  type Scope,
  type ToneObserver,
} from '@voiceband/core';
import type { ToneDetection } from '../firmware';

const SAMPLES_PER_POINT = 40;

/** Finds DTMF key presses in 8 kHz audio, to ITU-T Q.24. */
export class DigitDetector {
  #input: Input | undefined = undefined;
  #heardSamples = 0;
  readonly #shared: ToneDetection;
  readonly #state: number;
  readonly #memory: KernelMemory;
  readonly #observer: ToneObserver;
  #press: DetectedTone | undefined = undefined;

  constructor(scope: Scope, shared: ToneDetection, observer: ToneObserver) {
    this.#shared = shared;
    this.#memory = scope.host.memory;
    this.#observer = observer;
    this.#state = scope.alloc(shared.digitsKernel.stateBytes());
    shared.digitsKernel.reset(this.#state);
  }

  /** Hears `input` in every epoch. A task of its own reaches fewer objects than its listener's would. */
  follow(scope: Scope, input: Input): void {
    this.#input = input;
    scope.addTask({ inputs: [input], run: this.#run, owner: this });
  }

  /** Takes an epoch of samples. */
  hear(pointer: number, length: number): void {
    const { digitsKernel, digitTables, fft, scratch } = this.#shared;
    const count = digitsKernel.hear(digitTables, fft, this.#state, pointer, length, scratch);
    this.#heardSamples += length;
    if (count > 0) this.#report(count);
  }

  #run(): void {
    const input = this.#input as Input;
    const pointer = input.readAudio();
    this.hear(pointer, input.length);
  }

  #report(count: number): void {
    const reports = this.#shared.scratch >> 2;
    for (let at = reports; at < reports + 4 * count; at += 4) {
      const { f32 } = this.#memory;
      const sample = Math.max(0, this.#heardSamples - Math.round(SAMPLES_PER_POINT * f32[at + 2]));
      if (f32[at + 1] === 1) {
        const levelDbm0 = peakToDbm0(Math.sqrt(f32[at + 3] / 2));
        const [row, column] = [f32[at] >> 2, f32[at] & 3];
        const frequenciesHz = [KEYPAD.rowsHz[row], KEYPAD.columnsHz[column]];
        this.#press = { code: 1 + row + 4 * column, startSample: sample, levelDbm0, frequenciesHz };
        this.#observer.started(this.#press);
      } else if (this.#press) {
        this.#observer.ended(this.#press, sample);
      }
    }
  }
}
