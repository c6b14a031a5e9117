import { dbm0ToPeak, type Host, type KernelMemory, peakToDbm0, type Scope } from '@voiceband/core';
import { octetsInCharacter } from '../encodings/async';
import type { Decoder } from '../encodings/coder';
import { fskRxKernel, type FskRxKernel } from '../generated/fsk-rx';
import { type FskTones, SAMPLE_RATE, SAMPLES_PER_MS } from '../presets';
import type { Demodulator, Framing, LineOutput, SignalMetric } from './demodulator';
import { designFilters, differenceGain, type FskFilters } from './fsk-filters';

/** What an FSK receiver listens for. */
export interface FskTuning extends FskTones {
  /** How far the bit rate may be from the nominal one, as a fraction. */
  rateTolerance: number;
  carrierOnMs: number;
  carrierOffMs: number;
  minLevelDbm0: number;
  reverseChannelFilter: boolean;
}

// These sizes and codes match kernels/lib/receiver.ts.
const RECEIVER_BYTES = 256;
const CARRIER_ON = 1;
/** Room for the history, the longest character at the slowest rate, and the search around it. */
const KEPT_POINTS = 256;
const WORK_BYTES = 40_960;
/** Room for all that can be held back, and an epoch's findings. */
const FINDINGS_BYTES = 8192;
/** The shortest unit is a character of one data bit. */
const FEWEST_UNIT_BITS = 3;
const SPARE_HELD = 32;

interface SharedFilters extends FskFilters {
  pointer: number;
  users: number;
}

/** What the FSK receivers of one module share: their work area, and filters of the same design. */
export class FskWorkshop {
  readonly memory: KernelMemory;
  readonly kernel: FskRxKernel;
  readonly work: number;
  readonly findings: number;
  readonly #filters = new Map<string, SharedFilters>();

  constructor({ memory, scope }: Host) {
    this.memory = memory;
    this.kernel = memory.kernel(fskRxKernel);
    this.work = scope.alloc(WORK_BYTES);
    this.findings = scope.alloc(FINDINGS_BYTES);
  }

  /** Returns filters that last at least as long as `scope`. */
  filtersFor(scope: Scope, tuning: FskTuning): SharedFilters {
    const key = [tuning.bitRate, tuning.markHz, tuning.spaceHz, tuning.reverseChannelFilter].join();
    let filters = this.#filters.get(key);
    if (filters === undefined) {
      const design = designFilters(tuning, tuning.reverseChannelFilter);
      filters = { ...design, pointer: this.memory.store(design.taps), users: 0 };
      this.#filters.set(key, filters);
    }
    filters.users++;
    scope.onClose(() => {
      if (--filters.users > 0) return;
      this.#filters.delete(key);
      this.memory.free(filters.pointer);
    });
    return filters;
  }
}

/** The least share of the line's power that a carrier has. */
function leastPurity({ reverseChannelFilter, bitRate }: FskTuning, smoothing: number): number {
  // With the filter, the other channel may be far stronger than ours. TTY has no other channel.
  if (reverseChannelFilter && smoothing === 1) return 0.002;
  return Math.min(0.65, Math.max(0.05, bitRate / 1800));
}

export class FskDemodulator implements Demodulator {
  readonly #workshop: FskWorkshop;
  readonly #output: LineOutput;
  readonly #receiver: number;
  #decoder: Decoder | undefined = undefined;
  #characterOctets = 1;

  constructor(workshop: FskWorkshop, scope: Scope, tuning: FskTuning, output: LineOutput) {
    const { kernel } = workshop;
    const { pointer, tapPairs, hop, smoothing, middle, scale } = workshop.filtersFor(scope, tuning);
    const heldLimit =
      Math.ceil((tuning.carrierOnMs * tuning.bitRate) / 1000 / FEWEST_UNIT_BITS) + SPARE_HELD;
    const keptBytes = KEPT_POINTS * (8 + 2 * hop) + 4 * tapPairs + 128;
    const receiver = scope.alloc(RECEIVER_BYTES + keptBytes + 4 * heldLimit);
    const kept = receiver + RECEIVER_BYTES;
    const [markGain, spaceGain] = [tuning.markHz, tuning.spaceHz].map(differenceGain);
    kernel.setFilters(
      receiver,
      pointer,
      tapPairs,
      hop,
      smoothing,
      middle,
      scale,
      markGain,
      spaceGain,
      kept,
    );
    kernel.setLimits(
      receiver,
      SAMPLE_RATE / tuning.bitRate / hop,
      tuning.rateTolerance,
      (tuning.carrierOnMs * SAMPLES_PER_MS) / hop,
      (tuning.carrierOffMs * SAMPLES_PER_MS) / hop,
      dbm0ToPeak(tuning.minLevelDbm0),
      leastPurity(tuning, smoothing),
      kept + keptBytes,
      heldLimit,
    );
    this.#workshop = workshop;
    this.#output = output;
    this.#receiver = receiver;
  }

  setFraming(framing: Framing): void {
    const dataBits = 'dataBits' in framing ? framing.dataBits : 0;
    this.#decoder = 'dataBits' in framing ? undefined : framing;
    this.#characterOctets = octetsInCharacter(dataBits);
    this.#workshop.kernel.setFraming(this.#receiver, dataBits);
  }

  hear(pointer: number, length: number): void {
    const { kernel, memory, work, findings } = this.#workshop;
    const count = kernel.receive(this.#receiver, pointer, length, work, findings);
    const { i32 } = memory;
    const decoder = this.#decoder;
    for (let at = findings >> 2, end = at + count; at < end; at++) {
      const word = i32[at];
      if (word >> 28 !== 0) {
        decoder?.reset();
        this.#output.carrier(word >> 28 === CARRIER_ON, i32[++at]);
      } else if (decoder === undefined) {
        const start = at;
        while (at + 1 < end && i32[at + 1] >> 28 === 0) at++;
        this.#output.characters(i32, start, at + 1, this.#characterOctets);
      } else {
        for (let n = 0; n < ((word >> 16) & 0xff); n++) decoder.bit((word >> n) & 1);
      }
    }
  }

  metric(): SignalMetric {
    const { kernel } = this.#workshop;
    return {
      levelDbm0: peakToDbm0(kernel.lastPeak(this.#receiver)),
      bitLengthMs: kernel.lastBitSamples(this.#receiver) / SAMPLES_PER_MS,
    };
  }
}
