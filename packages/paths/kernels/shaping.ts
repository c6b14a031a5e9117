// Gains, fades and the emphasis filter. Any length will do, and `output` may be an input.

import { ease, putSample, sampleAt } from './lib/pcm';

/** Writes `(one + other) * gain`. With `other` 0, it scales `one` alone. */
export function scaleSum(one: usize, other: usize, output: usize, length: i32, gain: f32): void {
  const gains = f32x4.splat(gain), rounder = f32x4.splat(12582912);
  let n = 0;
  for (; n + 4 <= length; n += 4) {
    const at = <usize>n << 1;
    let sum = v128.load16x4_s(one + at);
    if (other) sum = i32x4.add(sum, v128.load16x4_s(other + at));
    // Adding 1.5 × 2^23 rounds a float of up to 2^22, which gains of up to 36 dB keep to.
    const whole = i32x4.sub(f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(sum), gains), rounder), rounder);
    v128.store64_lane(output + at, i16x8.narrow_i32x4_s(whole, whole), 0);
  }
  for (; n < length; n++) putSample(output, n, (sampleAt(one, n) + (other ? sampleAt(other, n) : 0)) * gain);
}

/** Scales by a gain that moves from `from` to `to` over these samples. */
export function ramp(input: usize, output: usize, length: i32, from: f32, to: f32): void {
  for (let n = 0; n < length; n++) {
    putSample(output, n, sampleAt(input, n) * (from + (to - from) * ease(<f32>(n + 1) / <f32>length)));
  }
}

/** Cross-fades over these samples. */
export function blend(from: usize, to: usize, output: usize, length: i32): void {
  for (let n = 0; n < length; n++) {
    const old = sampleAt(from, n);
    putSample(output, n, old + (sampleAt(to, n) - old) * ease(<f32>(n + 1) / <f32>length));
  }
}

/** Adds a curve from `value` down to 0, which carries on from a signal that has been cut off. */
export function addDecay(output: usize, length: i32, value: f32): void {
  for (let n = 0; n < length; n++) {
    putSample(output, n, sampleAt(output, n) + value * (1 - ease(<f32>(n + 1) / <f32>length)));
  }
}

/** Moves `openness`, from 0 to 1, by `step` for each sample, scales by it, and returns it. */
export function gate(input: usize, output: usize, length: i32, openness: f32, step: f32): f32 {
  for (let n = 0; n < length; n++) {
    openness = max<f32>(0, min<f32>(1, openness + step));
    putSample(output, n, sampleAt(input, n) * ease(openness));
  }
  return openness;
}

/** Filters by `gain * (1 + c1/z + c2/z²)`, or with `inverse` divides by the bracket. `state` is two floats. */
export function emphasise(
  state: usize, input: usize, output: usize, length: i32, c1: f32, c2: f32, gain: f32, inverse: i32,
): void {
  let last = load<f32>(state), before = load<f32>(state, 4);
  for (let n = 0; n < length; n++) {
    const sample = sampleAt(input, n), past = c1 * last + c2 * before;
    // The offset keeps the recursion clear of denormals.
    const filtered = inverse ? sample - past + <f32>1e-10 : sample + past;
    before = last;
    last = inverse ? filtered : sample;
    putSample(output, n, filtered * gain);
  }
  store<f32>(state, last);
  store<f32>(state, before, 4);
}
