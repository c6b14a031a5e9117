// FSK synthesis.

/** The sines of four phases in cycles, each from -0.5 to 0.5. */
@inline
function sines(cycles: v128): v128 {
  const size = f32x4.abs(cycles);
  const x = f32x4.pmin(size, f32x4.sub(f32x4.splat(0.5), size));
  const square = f32x4.mul(x, x);
  // Over a quarter of a cycle, five terms of the Taylor series are within a tenth of a sample's step.
  let sum = f32x4.splat(42.058694);
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(-76.70586));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(81.605249));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(-41.341702));
  sum = f32x4.add(f32x4.mul(sum, square), f32x4.splat(6.2831853));
  return v128.xor(f32x4.mul(sum, x), v128.xor(cycles, size));
}

/** Writes a sine, and up to 3 samples past `length`. Its phase and step are in 2^-32 cycles. */
export function sine(output: usize, length: i32, phase: i32, step: i32, peak: f32): void {
  let phases = i32x4(phase, phase + step, phase + 2 * step, phase + 3 * step);
  for (const end = output + <usize>(length << 1); output < end; output += 8) {
    const cycles = f32x4.mul(f32x4.convert_i32x4_s(phases), f32x4.splat(1.0 / 4294967296.0));
    const samples = i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.mul(sines(cycles), f32x4.splat(peak))));
    v128.store64_lane(output, i16x8.narrow_i32x4_s(samples, samples), 0);
    phases = i32x4.add(phases, i32x4.splat(4 * step));
  }
}
