// Small loops over 16-bit samples, for sinks, replay and record.

/** It may read and write up to 31 samples too many. */
export function copy(input: usize, output: usize, length: i32): void {
  for (const end = input + <usize>(length << 1); input < end; input += 64, output += 64) {
    v128.store(output, v128.load(input));
    v128.store(output, v128.load(input, 16), 16);
    v128.store(output, v128.load(input, 32), 32);
    v128.store(output, v128.load(input, 48), 48);
  }
}

/** Copies a multiple of 8 samples with a gain, rounding and saturating. */
export function scale(input: usize, output: usize, length: i32, gain: f32): void {
  const factor = f32x4.splat(gain);
  for (let offset: usize = 0; offset < <usize>(length << 1); offset += 16) {
    const samples = v128.load(input + offset);
    const low = f32x4.mul(f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(samples)), factor);
    const high = f32x4.mul(f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_s(samples)), factor);
    v128.store(
      output + offset,
      i16x8.narrow_i32x4_s(
        i32x4.trunc_sat_f32x4_s(f32x4.nearest(low)),
        i32x4.trunc_sat_f32x4_s(f32x4.nearest(high)),
      ),
    );
  }
}

/** The mean square of the samples about their mean, so that a DC offset counts as silence. */
export function variance(input: usize, length: i32): f64 {
  let sum: i64 = 0;
  let squares: i64 = 0;
  for (let offset: usize = 0; offset < <usize>(length << 1); offset += 2) {
    const sample = <i64>load<i16>(input + offset);
    sum += sample;
    squares += sample * sample;
  }
  const mean = <f64>sum / <f64>length;
  return <f64>squares / <f64>length - mean * mean;
}
