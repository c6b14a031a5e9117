// Tone synthesis. Every function writes whole vectors, so up to 7 samples past `length`.
//
// Within a block of 10 ms, a sine runs on the recurrence y[n + 8] = 2 cos(8w) y[n] - y[n - 8].
// Each block is seeded afresh from its position, in double precision, so errors never build up.

const BLOCK_SAMPLES = 80;
/** Adding 1.5 * 2^23 leaves the rounded integer in the low bits of a float. */
const ROUNDER: f32 = 12582912;

// The layout of an oscillator, which holds two sines. It takes 192 bytes.
/** Two doubles: each sine's phase at position 0, in cycles. */
const PHASES = 0;
/** Two doubles: each sine's cycles a sample. */
const STEPS = 16;
/** Four floats: each sine's sin(8w), and then each one's cos(8w). */
const STRIDES = 32;
/** A float, ROUNDER, which V8 would build afresh in each turn of a loop if it were a constant. */
const ROUNDING = 48;
/** An integer: whether the second sine modulates the first. */
const MODULATES = 52;
/** For each sine, its peak times sin(wn) and then times cos(wn), for n from 0 to 7. */
const TABLES = 64;

/** Drops the whole cycles of two phases, and returns what is left in the low two floats. */
@inline
function fractions(cycles: v128): v128 {
  return f32x4.demote_f64x2_zero(f64x2.sub(cycles, f64x2.nearest(cycles)));
}

/** The sines of two phases in cycles, and then their cosines. */
@inline
function sinesAndCosines(phases: v128): v128 {
  const quarterOn = f64x2.add(phases, f64x2.splat(0.25));
  const cycles = v128.shuffle<f32>(fractions(phases), fractions(quarterOn), 0, 1, 4, 5);
  // Folded into a quarter of a cycle, six terms of the Taylor series are as exact as a float.
  const size = f32x4.abs(cycles);
  const x = f32x4.pmin(size, f32x4.sub(f32x4.splat(0.5), size));
  const square = f32x4.mul(x, x);
  let sum = f32x4.splat(-15.094643);
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(42.058694));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(-76.70586));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(81.605249));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(-41.341702));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(6.2831853));
  return v128.xor(f32x4.mul(sum, x), v128.xor(cycles, size));
}

/** Sets an oscillator to two sines, s1 + s2; or, if it `modulates`, to s1 * (1 + s2). */
export function tune(
  oscillator: usize,
  phase1: f64, step1: f64, peak1: f32,
  phase2: f64, step2: f64, peak2: f32,
  modulates: i32,
): void {
  const steps = f64x2(step1, step2);
  v128.store(oscillator, f64x2(phase1, phase2), PHASES);
  v128.store(oscillator, steps, STEPS);
  v128.store(oscillator, sinesAndCosines(f64x2.mul(steps, f64x2.splat(8))), STRIDES);
  store<f32>(oscillator, ROUNDER, ROUNDING);
  store<i32>(oscillator, modulates, MODULATES);
  const peaks = f32x4(peak1, peak2, peak1, peak2);
  for (let n = 0; n < 8; n++) {
    const values = f32x4.mul(peaks, sinesAndCosines(f64x2.mul(steps, f64x2.splat(<f64>n))));
    const entry = oscillator + TABLES + <usize>(n << 2);
    v128.store32_lane(entry, values, 0, 0);
    v128.store32_lane(entry, values, 2, 32);
    v128.store32_lane(entry, values, 1, 64);
    v128.store32_lane(entry, values, 3, 96);
  }
}

/** The `sinesAndCosines` of an oscillator's phases at a position. */
@inline
function phasesAt(oscillator: usize, position: f64): v128 {
  const turned = f64x2.mul(v128.load(oscillator, STEPS), f64x2.splat(position));
  return sinesAndCosines(f64x2.add(v128.load(oscillator, PHASES), turned));
}

/** Four samples of a sine, from its table and the sine and cosine of its phase. */
@inline
function seed(table: usize, sine: v128, cosine: v128): v128 {
  return f32x4.add(f32x4.mul(v128.load(table, TABLES), cosine), f32x4.mul(v128.load(table, TABLES + 32), sine));
}

/** Four samples of the waveform, as integers. */
@inline
function mix(s1: v128, s2: v128, rounder: v128, modulates: bool): v128 {
  return i32x4.sub(f32x4.add(f32x4.add(s1, modulates ? f32x4.mul(s1, s2) : s2), rounder), rounder);
}

/** Writes the samples from `output` up to `end`, starting at the phases `at`. */
@inline
function block(oscillator: usize, output: usize, end: usize, at: v128, modulates: bool): void {
  const rounder = v128.load32_splat(oscillator, ROUNDING);

  let sine = v128.shuffle<f32>(at, at, 0, 0, 0, 0), cosine = v128.shuffle<f32>(at, at, 2, 2, 2, 2);
  let strideSine = v128.load32_splat(oscillator, STRIDES), strideCosine = v128.load32_splat(oscillator, STRIDES + 8);
  const feedback1 = f32x4.add(strideCosine, strideCosine);
  let low1 = seed(oscillator, sine, cosine), high1 = seed(oscillator + 16, sine, cosine);
  let nextSine = f32x4.add(f32x4.mul(sine, strideCosine), f32x4.mul(cosine, strideSine));
  let nextCosine = f32x4.sub(f32x4.mul(cosine, strideCosine), f32x4.mul(sine, strideSine));
  let nextLow1 = seed(oscillator, nextSine, nextCosine), nextHigh1 = seed(oscillator + 16, nextSine, nextCosine);

  sine = v128.shuffle<f32>(at, at, 1, 1, 1, 1); cosine = v128.shuffle<f32>(at, at, 3, 3, 3, 3);
  strideSine = v128.load32_splat(oscillator, STRIDES + 4); strideCosine = v128.load32_splat(oscillator, STRIDES + 12);
  const feedback2 = f32x4.add(strideCosine, strideCosine);
  let low2 = seed(oscillator + 64, sine, cosine), high2 = seed(oscillator + 80, sine, cosine);
  nextSine = f32x4.add(f32x4.mul(sine, strideCosine), f32x4.mul(cosine, strideSine));
  nextCosine = f32x4.sub(f32x4.mul(cosine, strideCosine), f32x4.mul(sine, strideSine));
  let nextLow2 = seed(oscillator + 64, nextSine, nextCosine), nextHigh2 = seed(oscillator + 80, nextSine, nextCosine);

  while (true) {
    v128.store(output, i16x8.narrow_i32x4_s(mix(low1, low2, rounder, modulates), mix(high1, high2, rounder, modulates)));
    if (output + 16 >= end) break;
    v128.store(output, i16x8.narrow_i32x4_s(mix(nextLow1, nextLow2, rounder, modulates), mix(nextHigh1, nextHigh2, rounder, modulates)), 16);
    output += 32;
    if (output >= end) break;
    low1 = f32x4.sub(f32x4.mul(feedback1, nextLow1), low1);
    high1 = f32x4.sub(f32x4.mul(feedback1, nextHigh1), high1);
    low2 = f32x4.sub(f32x4.mul(feedback2, nextLow2), low2);
    high2 = f32x4.sub(f32x4.mul(feedback2, nextHigh2), high2);
    nextLow1 = f32x4.sub(f32x4.mul(feedback1, low1), nextLow1);
    nextHigh1 = f32x4.sub(f32x4.mul(feedback1, high1), nextHigh1);
    nextLow2 = f32x4.sub(f32x4.mul(feedback2, low2), nextLow2);
    nextHigh2 = f32x4.sub(f32x4.mul(feedback2, high2), nextHigh2);
  }
}

/**
 * Writes an oscillator's samples from `position` on, rounded and saturated.
 *
 * @param offset - How far into its epoch `output` is. Blocks line up with epochs of either length,
 * which therefore give the same samples.
 */
export function synthesize(oscillator: usize, output: usize, length: i32, position: f64, offset: i32): void {
  let at = phasesAt(oscillator, position);
  let done = 0, end = BLOCK_SAMPLES - (offset % BLOCK_SAMPLES);
  for (; done < length; done = end, end += BLOCK_SAMPLES) {
    const now = at;
    // Begun early, the next block's phases are worked out beside this block's samples.
    if (end < length) at = phasesAt(oscillator, position + <f64>end);
    const from = output + <usize>(done << 1), to = output + <usize>(min(end, length) << 1);
    // With an `else`, the compiler would merge the two, and test for modulation at every vector.
    if (load<i32>(oscillator, MODULATES)) block(oscillator, from, to, now, true);
    if (!load<i32>(oscillator, MODULATES)) block(oscillator, from, to, now, false);
  }
}

/** Copies samples. At these lengths a loop is quicker than `memory.copy`, which calls the host. */
export function copy(output: usize, input: usize, length: i32): void {
  for (let offset: usize = 0; offset < <usize>(length << 1); offset += 16) {
    v128.store(output + offset, v128.load(input + offset));
  }
}
