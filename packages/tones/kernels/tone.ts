// Tone synthesis. Every function writes whole vectors, so up to 7 samples past `length`.

/** The phase of two samples, in cycles from -0.5 to 0.5. Doubles keep it exact for months. */
@inline
function phaseAt(positions: v128, phase: v128, step: v128): v128 {
  const cycles = f64x2.add(phase, f64x2.mul(positions, step));
  return f32x4.demote_f64x2_zero(f64x2.sub(cycles, f64x2.nearest(cycles)));
}

/** Four samples of a unit sine, from `position` on. */
@inline
function sine(position: f64, phase: f64, step: f64): v128 {
  const first = f64x2.add(f64x2.splat(position), f64x2(0, 1));
  const second = f64x2.add(first, f64x2.splat(2));
  const cycles = v128.shuffle<f32>(
    phaseAt(first, f64x2.splat(phase), f64x2.splat(step)),
    phaseAt(second, f64x2.splat(phase), f64x2.splat(step)),
    0, 1, 4, 5,
  );
  // Folded into a quarter of a cycle, five terms of the Taylor series are within 4e-6.
  const size = f32x4.abs(cycles);
  const x = f32x4.pmin(size, f32x4.sub(f32x4.splat(0.5), size));
  const square = f32x4.mul(x, x);
  let sum = f32x4.splat(42.058694);
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(-76.70586));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(81.605249));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(-41.341702));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(6.2831853));
  return v128.xor(f32x4.mul(sum, x), v128.xor(cycles, size));
}

/**
 * Writes s1 * (peak1 + productPeak * s2) + peak2 * s2, rounded and saturated, where s1 and s2 are
 * unit sines. Phases are in cycles at position 0, and steps in cycles a sample. A sample depends
 * on its position alone, so neither errors nor the length of an epoch leave a trace.
 */
export function synthesize(
  output: usize, length: i32, position: f64,
  phase1: f64, step1: f64, peak1: f32,
  phase2: f64, step2: f64, peak2: f32,
  productPeak: f32,
): void {
  // Adding 1.5 * 2^23 leaves the rounded integer in the low bits of a float.
  const rounder = f32x4.splat(12582912);
  for (let n = 0; n < length; n += 4) {
    const s1 = sine(position + <f64>n, phase1, step1);
    const s2 = sine(position + <f64>n, phase2, step2);
    const envelope = f32x4.add(f32x4.splat(peak1), f32x4.mul(f32x4.splat(productPeak), s2));
    const sum = f32x4.add(f32x4.mul(s1, envelope), f32x4.mul(f32x4.splat(peak2), s2));
    const whole = i32x4.sub(f32x4.add(sum, rounder), rounder);
    v128.store64_lane(output + <usize>(n << 1), i16x8.narrow_i32x4_s(whole, whole), 0);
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
