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
/** Two floats: each sine's 2 cos(8w). */
const FEEDBACKS = 32;
/** Four floats: the peaks of the first sine, of the second and of their product, and ROUNDER. */
const PEAKS = 40;
/** For each sine, sin(wn) and then cos(wn), for n from 0 to 7. */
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

/** Sets an oscillator to s1 * (peak1 + productPeak * s2) + peak2 * s2, of unit sines s1 and s2. */
export function tune(
  oscillator: usize,
  phase1: f64, step1: f64, peak1: f32,
  phase2: f64, step2: f64, peak2: f32,
  productPeak: f32,
): void {
  const steps = f64x2(step1, step2);
  v128.store(oscillator, f64x2(phase1, phase2), PHASES);
  v128.store(oscillator, steps, STEPS);
  const stride = sinesAndCosines(f64x2.mul(steps, f64x2.splat(8)));
  v128.store64_lane(oscillator, f32x4.add(stride, stride), 1, FEEDBACKS);
  v128.store(oscillator, f32x4(peak1, peak2, productPeak, ROUNDER), PEAKS);
  for (let n = 0; n < 8; n++) {
    const values = sinesAndCosines(f64x2.mul(steps, f64x2.splat(<f64>n)));
    const entry = oscillator + TABLES + <usize>(n << 2);
    v128.store32_lane(entry, values, 0, 0);
    v128.store32_lane(entry, values, 2, 32);
    v128.store32_lane(entry, values, 1, 64);
    v128.store32_lane(entry, values, 3, 96);
  }
}

/** Four samples of the first sine, from its table and the `sinesAndCosines` of a phase. */
@inline
function seedFirst(table: usize, at: v128): v128 {
  return f32x4.add(
    f32x4.mul(v128.load(table, TABLES), v128.shuffle<f32>(at, at, 2, 2, 2, 2)),
    f32x4.mul(v128.load(table, TABLES + 32), v128.shuffle<f32>(at, at, 0, 0, 0, 0)),
  );
}

/** The same, of the second sine. */
@inline
function seedSecond(table: usize, at: v128): v128 {
  return seedFirst(table + 64, v128.shuffle<f32>(at, at, 1, 1, 3, 3));
}

/** Four samples of the waveform, as integers. */
@inline
function mix(s1: v128, s2: v128, peak1: v128, peak2: v128, productPeak: v128, rounder: v128): v128 {
  const sum = f32x4.add(f32x4.mul(s1, f32x4.add(peak1, f32x4.mul(productPeak, s2))), f32x4.mul(peak2, s2));
  return i32x4.sub(f32x4.add(sum, rounder), rounder);
}

function block(oscillator: usize, output: usize, length: i32, position: f64): void {
  const steps = v128.load(oscillator, STEPS);
  const phases = f64x2.add(v128.load(oscillator, PHASES), f64x2.mul(steps, f64x2.splat(position)));
  const wrapped = f64x2.sub(phases, f64x2.nearest(phases));
  const now = sinesAndCosines(wrapped);
  const before = sinesAndCosines(f64x2.sub(wrapped, f64x2.mul(steps, f64x2.splat(8))));
  let low1 = seedFirst(oscillator, now), oldLow1 = seedFirst(oscillator, before);
  let high1 = seedFirst(oscillator + 16, now), oldHigh1 = seedFirst(oscillator + 16, before);
  let low2 = seedSecond(oscillator, now), oldLow2 = seedSecond(oscillator, before);
  let high2 = seedSecond(oscillator + 16, now), oldHigh2 = seedSecond(oscillator + 16, before);

  for (const end = output + <usize>(length << 1); output < end; output += 16) {
    const peak1 = v128.load32_splat(oscillator, PEAKS);
    const peak2 = v128.load32_splat(oscillator, PEAKS + 4);
    const productPeak = v128.load32_splat(oscillator, PEAKS + 8);
    const rounder = v128.load32_splat(oscillator, PEAKS + 12);
    v128.store(output, i16x8.narrow_i32x4_s(
      mix(low1, low2, peak1, peak2, productPeak, rounder),
      mix(high1, high2, peak1, peak2, productPeak, rounder),
    ));
    const feedback1 = v128.load32_splat(oscillator, FEEDBACKS);
    const feedback2 = v128.load32_splat(oscillator, FEEDBACKS + 4);
    let next = f32x4.sub(f32x4.mul(feedback1, low1), oldLow1);
    oldLow1 = low1; low1 = next;
    next = f32x4.sub(f32x4.mul(feedback1, high1), oldHigh1);
    oldHigh1 = high1; high1 = next;
    next = f32x4.sub(f32x4.mul(feedback2, low2), oldLow2);
    oldLow2 = low2; low2 = next;
    next = f32x4.sub(f32x4.mul(feedback2, high2), oldHigh2);
    oldHigh2 = high2; high2 = next;
  }
}

/**
 * Writes an oscillator's samples from `position` on, rounded and saturated.
 *
 * @param offset - How far into its epoch `output` is. Blocks line up with epochs of either length,
 * which therefore give the same samples.
 */
export function synthesize(oscillator: usize, output: usize, length: i32, position: f64, offset: i32): void {
  let room = BLOCK_SAMPLES - (offset % BLOCK_SAMPLES);
  for (let done = 0; done < length; done += room, room = BLOCK_SAMPLES) {
    block(oscillator, output + <usize>(done << 1), min(room, length - done), position + <f64>done);
  }
}

/** Copies samples. At these lengths a loop is quicker than `memory.copy`, which calls the host. */
export function copy(output: usize, input: usize, length: i32): void {
  for (let offset: usize = 0; offset < <usize>(length << 1); offset += 16) {
    v128.store(output + offset, v128.load(input + offset));
  }
}

/** Writes silence. */
export function clear(output: usize, length: i32): void {
  for (let offset: usize = 0; offset < <usize>(length << 1); offset += 16) {
    v128.store(output + offset, i32x4.splat(0));
  }
}
