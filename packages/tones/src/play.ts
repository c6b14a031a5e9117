import type { Channel } from '@voiceband/core';
import { ToneJob } from './tone-job';
import { type Period, toSamples } from './waveform';

/** All that a {@link Play} sends. */
export interface Program {
  readonly periods: readonly Period[];
  /** Repeats the periods, and cuts them off after this time; 0 is for ever. */
  readonly repeatMs?: number;
}

/**
 * A tone, digits or a call-progress tone, playing on a channel. Its `status` gives `ongoing` or
 * `complete`, and is the counterpart of `sm_play_tone_status`, `sm_play_digits_status` and
 * `sm_play_cptone_status`. Its `abort` is the counterpart of `sm_play_tone_abort` and
 * `sm_play_cptone_abort`, and stops digits too.
 */
export class Play extends ToneJob<'ongoing'> {
  readonly #periods: readonly Period[];
  #index = 0;
  /** The samples that no period has covered yet. */
  #unbegunSamples: number;

  /** @internal */
  constructor(channel: Channel, call: string, program: Program, signal: AbortSignal | undefined) {
    super(channel, { call, signal });
    const { periods, repeatMs } = program;
    this.#periods = periods;
    this.#unbegunSamples =
      repeatMs === undefined
        ? periods.reduce((sum, { lengthSamples }) => sum + lengthSamples, 0)
        : toSamples(repeatMs) || Infinity;
  }

  /** @internal */
  protected nextPeriod(): Period | undefined {
    if (this.#unbegunSamples === 0) return undefined;
    let period = this.#periods[this.#index];
    if (++this.#index === this.#periods.length) this.#index = 0;
    if (period.lengthSamples > this.#unbegunSamples) {
      period = { waveform: period.waveform, lengthSamples: this.#unbegunSamples };
    }
    this.#unbegunSamples -= period.lengthSamples;
    return period;
  }

  protected isLastPeriod(): boolean {
    return this.#unbegunSamples === 0;
  }

  protected progress(): 'ongoing' {
    return 'ongoing';
  }
}
