// Comfort noise, the tones of telephone events, and measures of level.

const MAX_ORDER = 12;

// The layout of a noise generator, which takes 128 bytes.
const SEED = 0;
const GAIN = 4;
const ORDER = 8;
const COEFFICIENTS = 16;
const DELAYS = 64;

@inline
function put(samples: usize, index: i32, value: f64): void {
  store<i16>(samples + (index << 1), <i16>max<f64>(-32768, min<f64>(32767, nearest(value))));
}

/** Starts a description of noise: white, with this RMS. */
export function setNoise(noise: usize, rms: f32): void {
  store<f32>(noise, rms, GAIN);
  store<i32>(noise, 0, ORDER);
  memory.fill(noise + DELAYS, 0, 64);
}

/** Adds the next reflection coefficient to the description, and keeps its level. */
export function shapeNoise(noise: usize, coefficient: f32): void {
  const order = load<i32>(noise, ORDER);
  if (order == MAX_ORDER) return;
  store<f32>(noise + 4 * order, coefficient, COEFFICIENTS);
  store<i32>(noise, order + 1, ORDER);
  store<f32>(noise, load<f32>(noise, GAIN) * sqrt<f32>(1 - coefficient * coefficient), GAIN);
}

/** Writes noise through an all-pole lattice. */
export function makeNoise(noise: usize, output: usize, length: i32): void {
  // Uniform over 32 bits, the excitation has an RMS of 2^31 / sqrt(3).
  const gain = load<f32>(noise, GAIN) * <f32>(1.7320508 / 2147483648.0);
  const order = load<i32>(noise, ORDER);
  let seed = load<i32>(noise, SEED);
  for (let n = 0; n < length; n++) {
    seed = seed * 1664525 + 1013904223;
    let forward = <f32>seed * gain;
    for (let stage = order - 1; stage >= 0; stage--) {
      const cell = noise + 4 * stage;
      const coefficient = load<f32>(cell, COEFFICIENTS);
      const backward = load<f32>(cell, DELAYS);
      forward -= coefficient * backward;
      store<f32>(cell + 4, backward + coefficient * forward, DELAYS);
    }
    store<f32>(noise, forward, DELAYS);
    put(output, n, forward);
  }
  store<i32>(noise, seed, SEED);
}

/** Writes the sum of two sines. Each is given by 2 cos(w), its first sample and the one before. */
export function makeTone(
  output: usize, length: i32,
  lowFeedback: f64, low: f64, lowBefore: f64,
  highFeedback: f64, high: f64, highBefore: f64,
): void {
  const feedback = f64x2(lowFeedback, highFeedback);
  let now = f64x2(low, high);
  let before = f64x2(lowBefore, highBefore);
  for (let n = 0; n < length; n++) {
    put(output, n, f64x2.extract_lane(now, 0) + f64x2.extract_lane(now, 1));
    const after = f64x2.sub(f64x2.mul(feedback, now), before);
    before = now;
    now = after;
  }
}

function meanOf(samples: usize, length: i32): f64 {
  let sum = 0;
  for (let n = 0; n < length; n++) sum += <i32>load<i16>(samples + (n << 1));
  return <f64>sum / <f64>length;
}

/** The mean square of the samples about their mean. */
export function power(samples: usize, length: i32): f64 {
  const mean = meanOf(samples, length);
  let sum: f64 = 0;
  for (let n = 0; n < length; n++) {
    const sample = <f64>load<i16>(samples + (n << 1)) - mean;
    sum += sample * sample;
  }
  return sum / <f64>length;
}

/** Near 1 if the samples are these two sines at like levels, and near 0 if either is absent. */
export function keyShare(samples: usize, length: i32, lowFeedback: f64, highFeedback: f64): f64 {
  const mean = meanOf(samples, length);
  const feedback = f64x2(lowFeedback, highFeedback);
  let now = f64x2.splat(0);
  let before = now;
  for (let n = 0; n < length; n++) {
    const sample = f64x2.splat(<f64>load<i16>(samples + (n << 1)) - mean);
    const after = f64x2.add(f64x2.sub(f64x2.mul(feedback, now), before), sample);
    before = now;
    now = after;
  }
  const cross = f64x2.mul(feedback, f64x2.mul(now, before));
  const squares = f64x2.sub(f64x2.add(f64x2.mul(now, now), f64x2.mul(before, before)), cross);
  const both = sqrt<f64>(abs(f64x2.extract_lane(squares, 0) * f64x2.extract_lane(squares, 1)));
  return 4 * both / (<f64>length * <f64>length * (power(samples, length) + 1));
}
