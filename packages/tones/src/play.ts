import type { Channel } from '@voiceband/core';
import { ToneJob } from './tone-job';
import { type Period, toSamples } from './waveform';

/**
 * A tone, digits or a call-progress tone, playing on a channel. Its `status` gives `ongoing` or
 * `complete`, and is the counterpart of `sm_play_tone_status`, `sm_play_digits_status` and
 * `sm_play_cptone_status`. Its `abort` is the counterpart of `sm_play_tone_abort` and
 * `sm_play_cptone_abort`, and stops digits too.
 */
export abstract class Play extends ToneJob<'ongoing'> {
  protected progress(): 'ongoing' {
    return 'ongoing';
  }
}

/** All that a {@link CadencePlay} sends. */
export interface Program {
  readonly periods: readonly Period[];
  /** Repeats the periods, and cuts them off after this time; 0 is for ever. */
  readonly repeatMs?: number;
}

export class CadencePlay extends Play {
  readonly #periods: readonly Period[];
  #index = 0;
  /** The samples that no period has covered yet. */
  #unbegunSamples: number;

  constructor(channel: Channel, call: string, program: Program, signal: AbortSignal | undefined) {
    super(channel, { call, signal });
    const { periods, repeatMs } = program;
    this.#periods = periods;
    this.#unbegunSamples =
      repeatMs === undefined
        ? periods.reduce((sum, { lengthSamples }) => sum + lengthSamples, 0)
        : toSamples(repeatMs) || Infinity;
  }

  protected beginNext(): void {
    if (this.isLastPeriod()) return;
    const { waveform, lengthSamples } = this.#periods[this.#index];
    if (++this.#index === this.#periods.length) this.#index = 0;
    const length = Math.min(lengthSamples, this.#unbegunSamples);
    this.#unbegunSamples -= length;
    this.begin(waveform, length);
  }

  protected isLastPeriod(): boolean {
    return this.#unbegunSamples === 0;
  }
}
