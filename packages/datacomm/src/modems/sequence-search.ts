// Finds where a training's sequence starts, in the samples that are kept. Symbols are numbered from
// the first of the sequence.
import type { RxCore } from './rx-core';

/** A mark is this many known points. */
export const MARK_SYMBOLS = 46;
/** The first point of the usual mark: the alternation's last, and then those common to both trainings. */
export const EARLY_MARK = -8;
/** That of a mark in the long sequence, which a hole at the start cannot reach. */
export const LATE_MARK = 56;

/** Where the sequence may start, in symbols from where the alternation seemed to end. */
const NEAR = { earliest: -16, latest: 56 };
/** The same if a packet was lost there. Concealment prolongs an alternation, and a hole cuts it short. */
export const FAR_EARLIEST = -56;
const FAR_LATEST = { v17: 232, v29: 104, v27: 40 };

/** Noise passes this once in 400,000 tries, and a badly distorted line still does. */
const LEAST_SHARE = 0.25;
/** A broken alternation can fit the early mark nearly this well. */
const SURE_SHARE = 0.7;
/** V.27ter's and V.29's sequences repeat after this many symbols. */
const PERIOD_SYMBOLS = 127;

/** A time for the start, and the share of the power that a mark's points then explain. */
export interface Match {
  start: number;
  mark: number;
  share: number;
}

/** The best start from `from` to `symbols` later, trying `perSymbol` times in each symbol. */
export function scan(
  core: RxCore,
  { start: from, mark }: Omit<Match, 'share'>,
  symbols: number,
  perSymbol: number,
  spin = 0,
): Match {
  let best = { start: from, mark, share: 0 };
  for (let part = 0; part < perSymbol; part++) {
    const time = from + (part / perSymbol) * core.symbolSamples;
    core.equalize(time + mark * core.symbolSamples, symbols + MARK_SYMBOLS);
    for (let offset = 0; offset <= symbols; offset++) {
      const { share } = core.fit(offset, mark, MARK_SYMBOLS, spin);
      if (share > best.share) best = { start: time + offset * core.symbolSamples, mark, share };
    }
  }
  return best;
}

/** Searches as if a packet had been lost near `time`. */
function findFar(core: RxCore, time: number): Match {
  const start = time + FAR_EARLIEST * core.symbolSamples;
  const symbols = FAR_LATEST[core.mode.modem] - FAR_EARLIEST;
  const [early, late] = [EARLY_MARK, LATE_MARK].map((mark) =>
    scan(core, { start, mark }, symbols, 2),
  );
  // After a short training, the late mark may fit the data by chance.
  if (late.share <= early.share) return early;
  const before = late.start - PERIOD_SYMBOLS * core.symbolSamples;
  if (before < start) return late;
  const earlier = scan(core, { start: before, mark: LATE_MARK }, 0, 1);
  return earlier.share > LEAST_SHARE ? earlier : late;
}

/**
 * Looks for a sequence after an alternation that ended at `time`.
 *
 * @param isLikely - Whether that lasted long enough to be worth a longer search.
 */
export function findSequence(
  core: RxCore,
  time: number,
  isLikely: boolean,
): Match | 'none' | 'needs-samples' {
  const { earliest, latest } = NEAR;
  if (!core.reaches(time, latest + EARLY_MARK + MARK_SYMBOLS + 4)) return 'needs-samples';
  core.kernel.setLineGain(core.pointer);
  core.clearTaps();
  const start = time + earliest * core.symbolSamples;
  let match = scan(core, { start, mark: EARLY_MARK }, latest - earliest, 2);
  if (match.share < SURE_SHARE && isLikely) {
    const needed = FAR_LATEST[core.mode.modem] + LATE_MARK + MARK_SYMBOLS + 4;
    if (!core.reaches(time, needed)) return 'needs-samples';
    match = findFar(core, time);
  }
  return match.share > LEAST_SHARE ? match : 'none';
}
