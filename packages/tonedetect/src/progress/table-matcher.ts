import type { CpTone } from './cp-table';

export const MOST_STATES = 16;

/** A stretch of one code. */
interface Stretch {
  code: number;
  readonly startMs: number;
  readonly durationMs: number;
}

/** The code of a stretch that a match has used up. */
const VOID = -1;
/** Edges are not measured exactly, least of all those of two tones that beat. */
const TOLERANCE_MS = 12;
/** A shorter gap is where one tone turns into the next. */
const SHORTEST_GAP_MS = 16;
/** The detector has told of an edge by this time after it. */
const LAG_MS = 100;
/** How often a stretch in progress is examined if no state asks for less, and the least interval. */
const [LONGEST_INTERVAL_MS, SHORTEST_INTERVAL_MS] = [60_000, 32];

/** Matches the tones of a set, and the gaps between them, against a table by the card's rules. */
export class TableMatcher {
  readonly #tones: readonly CpTone[];
  readonly #matched: (tone: CpTone, startMs: number) => void;
  readonly #intervalMs: number;
  /** Latest first. */
  readonly #history: Stretch[] = [];
  #code = 0;
  #sinceMs = 0;
  #examineAtMs: number;
  /** Whether the stretch in progress has been part of a match. */
  #isUsed = false;

  constructor(tones: readonly CpTone[], matched: (tone: CpTone, startMs: number) => void) {
    this.#tones = tones;
    this.#matched = matched;
    let intervalMs = LONGEST_INTERVAL_MS;
    for (const { minMs, maxMs } of tones.flatMap(({ states }) => states)) {
      if (maxMs === Infinity) intervalMs = Math.min(intervalMs, minMs);
    }
    this.#examineAtMs = this.#intervalMs = Math.max(SHORTEST_INTERVAL_MS, intervalMs);
  }

  /** The line changes to another code. */
  change(code: number, atMs: number): void {
    const durationMs = atMs - this.#sinceMs;
    if (this.#code !== 0 || durationMs >= SHORTEST_GAP_MS) {
      const stretch = {
        code: this.#isUsed ? VOID : this.#code,
        startMs: this.#sinceMs,
        durationMs,
      };
      if (this.#history.unshift(stretch) > MOST_STATES) this.#history.pop();
      if (this.#try(this.#history, false)) stretch.code = VOID;
    }
    this.#code = code;
    this.#sinceMs = atMs;
    this.#examineAtMs = atMs + this.#intervalMs;
    this.#isUsed = false;
  }

  /** Examines the stretch in progress, when that is due. */
  advance(nowMs: number): void {
    if (nowMs - LAG_MS < this.#examineAtMs) return;
    const durationMs = this.#examineAtMs - this.#sinceMs;
    const stretch = { code: this.#code, startMs: this.#sinceMs, durationMs };
    this.#examineAtMs += this.#intervalMs;
    // An unbroken tone is reported again and again, but the silence after a cadence only once.
    if (this.#try(this.#isUsed ? [stretch] : [stretch, ...this.#history], true))
      this.#isUsed = true;
  }

  #try(stretches: readonly Stretch[], inProgress: boolean): boolean {
    for (const tone of this.#tones) {
      for (let first = 0; first < tone.states.length; first++) {
        const count = match(tone.states, first, stretches, inProgress);
        if (count === 0) continue;
        // The tone starts with its first sound, not with the gap before that.
        const oldest = count > 1 && stretches[count - 1].code === 0 ? count - 2 : count - 1;
        this.#matched(tone, stretches[oldest].startMs);
        return true;
      }
    }
    return false;
  }
}

/** Returns how many stretches the cycle covers when it ends with its state `first`, or 0. */
function match(
  states: CpTone['states'],
  first: number,
  stretches: readonly Stretch[],
  inProgress: boolean,
): number {
  let count = 0;
  for (let n = 0; n < states.length; n++) {
    const { code, minMs, maxMs } = states[(first + n) % states.length];
    const stretch = stretches.at(count);
    const fits =
      stretch?.code === code &&
      stretch.durationMs >= minMs - TOLERANCE_MS &&
      (inProgress && count === 0 ? maxMs === Infinity : stretch.durationMs <= maxMs + TOLERANCE_MS);
    if (fits) count++;
    else if (minMs > 0) return 0;
  }
  return count;
}
