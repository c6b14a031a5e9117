// Sets the receiver's loops by a training sequence that has been found in the samples that are kept.
// Symbols are numbered from the first of the sequence, whose time is `start`.
import type { ModemEqualizer } from '../config';
import type { RxCore } from './rx-core';
import { MARK_SYMBOLS, type Match, scan } from './sequence-search';
import type { Training } from './training';

/**
 * The symbols after the short sequence that tell it from the long one. Either half will do, as a
 * hole may take the other.
 */
export const TELLING_SYMBOLS = 96;
const LEAST_TELLING_SHARE = 0.2;

/** The symbols of the alternation that help to measure the carrier's frequency. */
export const LEAD_SYMBOLS = { v17: 112, v29: 48, v27: 8 };
/** The symbols of a long sequence that the equaliser goes over several times. */
export const REPLAYED_SYMBOLS = { v17: 384, v29: 384, v27: 130 };
const PASS_STEPS = [0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.15, 0.1];
/** The squared error, over the power, from which a symbol is taken to be damaged. */
export const GATE = 0.5;
/** Before the equaliser has learnt anything, distortion alone may cause this much. */
const FIRST_GATE = 1.5;
export const TIMING_GAIN = 0.006;
const TRAINING_STEP = 0.04;
const CHUNK_SYMBOLS = 16;
/** A line that smears its pulses has several near-equal starts, and kept taps suit only one. */
const KEPT_REACH = 6;

/** Whether the sequence goes on past the short one's end. */
export function isLong(core: RxCore, start: number, short: Training): boolean {
  const first = short.sequence.length;
  core.equalize(start + first * core.symbolSamples, TELLING_SYMBOLS);
  const half = TELLING_SYMBOLS / 2;
  return [0, half].some((at) => core.fit(at, first + at, half).share > LEAST_TELLING_SHARE);
}

/** The carrier's offset, from how the best phase moves along the known points up to `end`. */
function measureSpin(core: RxCore, start: number, end: number): number {
  const chunks = Math.floor((end + LEAD_SYMBOLS[core.mode.modem]) / CHUNK_SYMBOLS);
  const first = end - chunks * CHUNK_SYMBOLS;
  core.equalize(start + first * core.symbolSamples, end - first);
  let [x, y] = [0, 0];
  let last = { x: 0, y: 0 };
  for (let offset = 0; offset < end - first; offset += CHUNK_SYMBOLS) {
    const fit = core.fit(offset, first + offset, CHUNK_SYMBOLS);
    // A chunk that fell in a hole fits badly, and so counts for little.
    const weight = fit.share ** 2 / (Math.hypot(fit.x, fit.y) || 1);
    const next = { x: weight * fit.x, y: weight * fit.y };
    x += next.x * last.x + next.y * last.y;
    y += next.y * last.x - next.x * last.y;
    last = next;
  }
  return Math.atan2(y, x) / CHUNK_SYMBOLS;
}

/** The start at which the present taps fit best, within about `reach` symbols of `start`. */
function refineStart(core: RxCore, { start, mark }: Match, reach: number): Match {
  const spin = measureSpin(core, start, mark + MARK_SYMBOLS);
  const from = { start: start - reach * core.symbolSamples, mark };
  let best = scan(core, from, 2 * reach, reach > 0 ? 4 : 1, spin);
  for (let step = core.symbolSamples / 8; step > 0.01; step /= 2) {
    for (const time of [best.start - step, best.start + step]) {
      const match = scan(core, { start: time, mark }, 0, 1, spin);
      if (match.share > best.share) best = match;
    }
  }
  return best;
}

/** Goes over the known points from the mark up to `end` once for each step size, and leaves the receiver there. */
function replay(
  core: RxCore,
  { start, mark }: Match,
  end: number,
  steps: readonly number[],
): number {
  const { kernel, pointer } = core;
  // Blocks of four symbols must end where the sequence does.
  const first = mark + (end % 4);
  const time = start + first * core.symbolSamples;
  let spin = measureSpin(core, start, Math.min(end, first + 72));
  let reached = first;
  for (const [pass, step] of [...steps, TRAINING_STEP].entries()) {
    core.equalize(time, MARK_SYMBOLS);
    const { x, y } = core.fit(0, first, MARK_SYMBOLS - (end % 4), spin);
    kernel.seek(pointer, time);
    kernel.setRotor(pointer, x, y, spin);
    kernel.setLoops(pointer, step, pass === steps.length ? TIMING_GAIN : 0, Infinity);
    reached = core.train(first, end, pass < 2 && steps.length > 0 ? FIRST_GATE : GATE);
    if (end > 64) spin = kernel.spin(pointer);
  }
  return reached;
}

/** Trains from nothing on the start of a long sequence, and returns the symbol that it reached. */
export function acquireLong(core: RxCore, found: Match): number {
  core.kernel.setClockOffset(core.pointer, 0);
  return replay(core, refineStart(core, found, 0), REPLAYED_SYMBOLS[core.mode.modem], PASS_STEPS);
}

/** Trains on a short sequence, and returns whether `kept` served. If not, the taps are rough. */
export function acquireShort(
  core: RxCore,
  found: Match,
  { sequence }: Training,
  kept: ModemEqualizer | undefined,
): boolean {
  const bare = refineStart(core, found, 0);
  if (kept) {
    core.taps = kept.taps;
    core.kernel.setClockOffset(core.pointer, kept.clockOffsetPpm / 1e6);
    const equalized = refineStart(core, found, KEPT_REACH);
    // On a flat line the two differ only by chance.
    if (1 - equalized.share < 1.5 * (1 - bare.share)) {
      replay(core, equalized, sequence.length, []);
      return true;
    }
    core.clearTaps();
  }
  core.kernel.setClockOffset(core.pointer, 0);
  replay(core, bare, sequence.length, PASS_STEPS);
  return false;
}
