// Finds how late the echo is, from the cross-correlation of the input and the reference. Both are
// whitened first, which leaves one sharp peak where speech would give a ripple at its pitch.
import { forward, HALF, inverse, SPECTRUM } from './echo-fft';
import { recall } from './echo-reference';
import { BLOCK_BYTES, Canceller, INPUT, NEWEST, TAP_BYTES, TAPS, WORK } from './echo-state';
import { EMPHASIS } from './echo-tuning';
import { add, all, clear, energyOf, held, minus, mul, plus, sub } from './echo-vectors';

/** Stretches of 20 ms: 500 ms, and room for the echo's own length. */
const STRETCHES = 26;
export const SEARCH_BYTES: usize = 64 + 2 * STRETCHES * SPECTRUM;

/** What is kept of the correlation at each step, for a memory of about three seconds. */
const KEEP: f32 = 0.993;
const STEPS_PER_SCAN = 4;
/** The square of the peak over the mean square that makes it a candidate. */
const CLEAR_PEAK: f32 = 70;
const SCANS_TO_AGREE = 2;
/** It takes more to give up an echo that is being cancelled. */
const SCANS_TO_LEAVE = 8;
/** The power of a bin, at about −65 dBm0, below which it is not raised by whitening. */
const FAINT: f32 = 20000;

@unmanaged
class Search {
  blocks: u32;
  newest: i32;
  steps: u32;
  /** Steps until the last sound in the reference is too old to echo. */
  liveSteps: i32;
  candidate: i32;
  agreed: i32;

  @inline
  reference(age: i32): usize {
    return changetype<usize>(this) + 64 + SPECTRUM * ((this.newest + STRETCHES - age) % STRETCHES);
  }
  @inline
  correlation(stretch: i32): usize {
    return changetype<usize>(this) + 64 + SPECTRUM * (STRETCHES + stretch);
  }
}

/** Drops the correlation, when the echo that it shows has gone. */
export function restartSearch(c: Canceller): void {
  if (c.search) clear(changetype<Search>(c.search).correlation(0), SPECTRUM * STRETCHES);
}

function whiten(spectrum: usize, shared: usize): void {
  forward(spectrum, shared);
  const faint = held(shared, FAINT),
    one = held(shared, 1);
  for (let at = spectrum; at < spectrum + HALF; at += 16) {
    const re = v128.load(at),
      im = v128.load(at, HALF);
    const scale = f32x4.div(one, f32x4.sqrt(add(plus(re, re, im, im), faint)));
    v128.store(at, mul(re, scale));
    v128.store(at, mul(im, scale), HALF);
  }
}

function correlate(search: Search, input: usize, shared: usize): void {
  // The small addition keeps a fading correlation clear of the denormal numbers.
  const keep = held(shared, KEEP),
    tiny = held(shared, 1e-9);
  for (let stretch = 0; stretch < STRETCHES; stretch++) {
    let x = search.reference(stretch),
      sum = search.correlation(stretch);
    for (let at = input; at < input + HALF; at += 16, x += 16, sum += 16) {
      const xr = v128.load(x),
        xi = v128.load(x, HALF),
        re = v128.load(at),
        im = v128.load(at, HALF);
      v128.store(sum, add(mul(keep, add(v128.load(sum), tiny)), plus(xr, re, xi, im)));
      v128.store(sum, add(mul(keep, add(v128.load(sum, HALF), tiny)), minus(xr, im, xi, re)), HALF);
    }
  }
}

/** The lag of the correlation's peak, or −1 if none stands out. */
function findPeak(search: Search, shared: usize): i32 {
  const lags = shared + WORK;
  let total: f32 = 0,
    peak: f32 = 0,
    lag = -1,
    around: f32 = 0;
  for (let stretch = 0; stretch < STRETCHES; stretch++) {
    memory.copy(lags, search.correlation(stretch), SPECTRUM);
    inverse(lags, shared);
    const energy = energyOf(lags, TAP_BYTES);
    total += energy;
    for (let at = lags; at < lags + TAP_BYTES; at += 16) {
      const four = v128.load(at);
      if (!v128.any_true(f32x4.gt(mul(four, four), all(peak)))) continue;
      for (let each = at; each < at + 16; each += 4) {
        const square = load<f32>(each) * load<f32>(each);
        if (square <= peak) continue;
        peak = square;
        lag = stretch * TAPS + <i32>((each - lags) >> 2);
        around = energy;
      }
    }
  }
  // Early in a call only the short lags have any correlation, so the peak must also top its own stretch.
  const standsOut =
    peak * <f32>(STRETCHES * TAPS) > CLEAR_PEAK * total && peak * <f32>TAPS > 12 * around;
  return standsOut ? lag : -1;
}

/**
 * Takes the block in `INPUT`, and returns the echo's lag in samples when it is sure of it, or −1.
 * Unless `wanted`, it only keeps up with the reference.
 */
export function searchForEcho(c: Canceller, wanted: bool): i32 {
  const search = changetype<Search>(c.search),
    shared = c.shared;
  if (search.blocks++ & 1) return -1;
  search.newest = (search.newest + 1) % STRETCHES;
  const reference = search.reference(0);
  recall(c, 0, reference);
  search.liveSteps =
    energyOf(reference, SPECTRUM) > FAINT ? STRETCHES : max(0, search.liveSteps - 1);
  whiten(reference, shared);
  if (!wanted || search.liveSteps === 0) return -1;

  const input = shared + WORK,
    emphasis = all(EMPHASIS);
  clear(input, NEWEST);
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
    const before = mul(emphasis, v128.load(shared + at, INPUT - 4));
    v128.store(input + at, sub(v128.load(shared + at, INPUT), before), NEWEST);
  }
  whiten(input, shared);
  correlate(search, input, shared);
  if (++search.steps % STEPS_PER_SCAN !== 0) return -1;

  const lag = findPeak(search, shared);
  search.agreed = lag < 0 ? 0 : abs(lag - search.candidate) <= 16 ? search.agreed + 1 : 1;
  search.candidate = lag;
  return search.agreed >= (c.trust > 0 ? SCANS_TO_LEAVE : SCANS_TO_AGREE) ? lag : -1;
}
