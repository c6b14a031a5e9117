import type { Scope } from '@voiceband/core/firmware';
import type { ModemEqualizer } from '../config';
import type { Decoder } from '../encodings/coder';
import type { Demodulator, Framing, LineOutput, Listening } from '../rx/demodulator';
import type { ModemRxSettings } from '../settings';
import {
  acquireLong,
  acquireShort,
  GATE,
  isLong,
  LEAD_SYMBOLS,
  REPLAYED_SYMBOLS,
  TELLING_SYMBOLS,
  TIMING_GAIN,
} from './acquisition';
import type { Mode } from './modes';
import { reacquire, REACQUIRE_SYMBOLS } from './reacquisition';
import { RxCore } from './rx-core';
import { EARLY_MARK, FAR_EARLIEST, findSequence, type Match } from './sequence-search';
import { type Training, trainingsOf } from './training';

// These codes match kernels/modem-rx.ts.
const ALTERNATION_PROVED = 1;
const ALTERNATION_ENDED = 2;
const FELL_QUIET = 3;

/** A training has failed if no sequence, and no more alternation, comes this soon after a break. */
const PATIENCE_SYMBOLS = 160;
/** After an alternation this long, a sequence that is not found at once may have lost a packet. */
const LIKELY_SYMBOLS = { v17: 32, v29: 32, v27: 16 };
/** The least share of a sequence's symbols that must be near their points. */
const LEAST_TRAINED_SHARE = 0.5;
/** How the taps learn from data. A line changes so slowly that a few symbols are enough to follow it. */
const FOLLOWING = { step: 0.02, everySymbols: 16 };
/** For taps that had only a short training to learn from. */
const ROUGH = { step: 0.12, everySymbols: 4 };
/** Longer than a hole disturbs. Each failed try doubles the wait, so that junk costs little. */
const FIRST_LOST_SYMBOLS = 160;
const MOST_LOST_SYMBOLS = 4800;
/** Signal-to-noise ratios are given for noise across the whole band. */
const BAND_HZ = 4000;

type Stage = 'searching' | 'finding' | 'telling' | 'acquiring' | 'training' | 'data';

/** Follows the bursts of a fax modem, from the alternation through the training to the data. */
export class ModemDemodulator implements Demodulator {
  equalizer: ModemEqualizer | undefined;
  readonly #core: RxCore;
  readonly #output: LineOutput;
  readonly #trainings: { long: Training; short?: Training };
  #decoder: Decoder | undefined = undefined;
  #stage: Stage = 'searching';
  #listening: Listening = 'data';
  /** The time at the end of the input, in samples. */
  #now = 0;
  #hasCarrier = false;
  /** While a carrier's training has no result, the time by which its sequence must have been found. */
  #deadline: number | undefined = undefined;
  /** When the alternation began and ended, and where the sequence was found. */
  #alternationStart = 0;
  #alternationEnd = 0;
  #found: Match = { start: 0, mark: EARLY_MARK, share: 0 };
  /** The next symbol of the long sequence. */
  #symbol = 0;
  #tapStep = FOLLOWING.step;
  #lostError = 0;
  #mostLostSymbols = FIRST_LOST_SYMBOLS;

  constructor(scope: Scope, mode: Mode, settings: ModemRxSettings, output: LineOutput) {
    this.#core = new RxCore(scope, mode, settings.minLevelDbm0, settings.carrierOffMs);
    this.#output = output;
    this.#trainings = trainingsOf(mode);
    this.equalizer = settings.equalizer;
  }

  setFraming(framing: Framing): void {
    this.#decoder = 'dataBits' in framing ? undefined : framing;
  }

  listen(listening: Listening): void {
    if (listening === this.#listening) return;
    const { kernel, pointer } = this.#core;
    this.#dropCarrier(this.#now);
    this.#listening = listening;
    this.#searchFrom(kernel.horizon(pointer) - 4 * this.#core.symbolSamples);
  }

  demodulate(pointer: number, length: number): void {
    if (this.#listening === 'nothing') return;
    const { kernel, pointer: rx } = this.#core;
    if (this.#stage === 'data' || this.#stage === 'training')
      kernel.appendInStep(rx, pointer, length, REACQUIRE_SYMBOLS);
    else kernel.append(rx, pointer, length, this.#earliestNeeded());
    this.#now += length;
    while (this.#advance());
  }

  #earliestNeeded(): number {
    const { time, symbolSamples, mode } = this.#core;
    const from = this.#stage === 'searching' ? time : this.#alternationEnd;
    return from - (LEAD_SYMBOLS[mode.modem] - FAR_EARLIEST + 16) * symbolSamples;
  }

  /** Does what the samples allow in this stage, and returns whether there may be more to do. */
  #advance(): boolean {
    switch (this.#stage) {
      case 'data':
        return this.#receive();
      case 'searching':
        return this.#search();
      case 'finding':
        return this.#find();
      case 'telling':
        return this.#tell();
      case 'acquiring':
        return this.#acquire();
      case 'training':
        return this.#train();
    }
  }

  #searchFrom(time: number): void {
    const { kernel, pointer } = this.#core;
    kernel.seek(pointer, time);
    kernel.restartSearch(pointer);
    this.#stage = 'searching';
  }

  #search(): boolean {
    const { kernel, pointer, symbolSamples } = this.#core;
    const found = kernel.search(pointer, Number(this.#hasCarrier));
    const { time } = this.#core;
    const heardSymbols = kernel.alternationSymbols(pointer);
    if (found === ALTERNATION_PROVED || found === ALTERNATION_ENDED) {
      this.#alternationStart = time - heardSymbols * symbolSamples;
    }
    if (found === ALTERNATION_PROVED) {
      this.#raiseCarrier();
    } else if (found === ALTERNATION_ENDED) {
      this.#alternationEnd = time;
      if (this.#listening === 'data') this.#stage = 'finding';
      else kernel.restartSearch(pointer);
    } else if (found === FELL_QUIET) {
      this.#endBurst();
    } else {
      if (heardSymbols === 0 && time > (this.#deadline ?? Infinity))
        this.#report(false, false, time);
      return false;
    }
    return true;
  }

  #find(): boolean {
    const core = this.#core;
    const isLikely =
      core.kernel.alternationSymbols(core.pointer) >= LIKELY_SYMBOLS[core.mode.modem];
    const found = findSequence(core, this.#alternationEnd, isLikely);
    if (found === 'needs-samples') return false;
    if (found === 'none') {
      this.#searchFrom(this.#alternationEnd);
    } else {
      this.#raiseCarrier();
      this.#found = found;
      this.#stage = found.mark === EARLY_MARK ? 'telling' : 'acquiring';
    }
    return true;
  }

  #tell(): boolean {
    const core = this.#core;
    const { short } = this.#trainings;
    const { start } = this.#found;
    if (short && !core.reaches(start, short.sequence.length + TELLING_SYMBOLS)) return false;
    if (short && !isLong(core, start, short)) {
      this.#conclude(short, acquireShort(core, this.#found, short, this.equalizer));
    } else {
      this.#stage = 'acquiring';
    }
    return true;
  }

  #acquire(): boolean {
    const core = this.#core;
    if (!core.reaches(this.#found.start, REPLAYED_SYMBOLS[core.mode.modem] + 1)) return false;
    this.#symbol = acquireLong(core, this.#found);
    this.#stage = 'training';
    return true;
  }

  #train(): boolean {
    const core = this.#core;
    const { kernel, pointer } = core;
    const { long } = this.#trainings;
    const hasGone = (): boolean => kernel.hasCarrierGone(pointer) !== 0;
    if (!hasGone()) this.#symbol = core.train(this.#symbol, long.sequence.length, GATE);
    if (hasGone()) this.#endBurst();
    else if (this.#symbol === long.sequence.length) this.#conclude(long, true);
    return this.#stage !== 'training';
  }

  /** Judges a training that has reached the end of its sequence, and starts on the data. */
  #conclude(training: Training, isEqualized: boolean): void {
    const core = this.#core;
    const { kernel, pointer, mode, time } = core;
    const isShort = training !== this.#trainings.long;
    if (kernel.trainingSymbols(pointer) < LEAST_TRAINED_SHARE * training.sequence.length) {
      this.#report(false, isShort, time);
      return this.#searchFrom(time);
    }
    const error = kernel.trainingError(pointer);
    if (!isShort) {
      const clockOffsetPpm = 1e6 * kernel.clockOffset(pointer);
      this.equalizer = { taps: core.taps, clockOffsetPpm };
    }
    this.#report(true, isShort, time, 10 * Math.log10(mode.baud / BAND_HZ / error));
    // Points that are placed at random miss the nearest by a sixth of the squared spacing or more.
    const spacing = mode.spacing ** 2 / mode.power;
    this.#lostError = Math.max(2 * error, (isEqualized ? 0.05 : 0.15) * spacing);
    const { step, everySymbols } = isEqualized ? FOLLOWING : ROUGH;
    this.#tapStep = step;
    this.#mostLostSymbols = FIRST_LOST_SYMBOLS;
    kernel.setLoops(pointer, this.#tapStep, TIMING_GAIN, this.#lostError);
    const { history, repeats, state, onesSymbols } = training;
    kernel.startData(pointer, history, repeats, state, onesSymbols, everySymbols);
    this.#stage = 'data';
  }

  #receive(): boolean {
    const { kernel, pointer, memory, octetsAt } = this.#core;
    const end = octetsAt + kernel.receive(pointer);
    const { i32 } = memory;
    const decoder = this.#decoder;
    if (decoder) for (let at = octetsAt; at < end; at++) decoder.bits(i32[at], 8);
    else if (end > octetsAt) this.#output.characters(i32, octetsAt, end, 1);

    if (!kernel.needsHelp(pointer, this.#mostLostSymbols)) return false;
    if (kernel.hasCarrierGone(pointer)) {
      this.#endBurst();
      return true;
    }
    this.#mostLostSymbols = reacquire(this.#core)
      ? FIRST_LOST_SYMBOLS
      : Math.min(MOST_LOST_SYMBOLS, 2 * this.#mostLostSymbols);
    kernel.setLoops(pointer, this.#tapStep, TIMING_GAIN, this.#lostError);
    return false;
  }

  #raiseCarrier(): void {
    // An alternation that comes back after a hole belongs to the same training.
    if (this.#deadline === undefined) {
      this.#dropCarrier(this.#alternationStart);
      this.#hasCarrier = true;
      this.#output.carrier(
        true,
        this.#now - this.#alternationStart,
        1000 / this.#core.mode.bitRate,
      );
    }
    if (this.#listening !== 'data') return;
    const symbols = this.#trainings.long.alternationSymbols + PATIENCE_SYMBOLS;
    this.#deadline = this.#alternationStart + symbols * this.#core.symbolSamples;
  }

  #report(succeeded: boolean, short: boolean, time: number, snrDb = -Infinity): void {
    this.#deadline = undefined;
    this.#output.training({ succeeded, short, snrDb }, this.#now - time);
  }

  #endBurst(): void {
    const { kernel, pointer, time, symbolSamples } = this.#core;
    this.#dropCarrier(time - kernel.quietSymbols(pointer) * symbolSamples);
    kernel.restartSearch(pointer);
    this.#stage = 'searching';
  }

  #dropCarrier(time: number): void {
    if (!this.#hasCarrier) return;
    if (this.#deadline !== undefined) this.#report(false, false, time);
    this.#hasCarrier = false;
    this.#decoder?.reset();
    this.#output.carrier(false, this.#now - time, 1000 / this.#core.mode.bitRate);
  }
}
