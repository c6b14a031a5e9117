// Measurements of a stretch of 16-bit samples. Powers are mean squares.

import { sampleAt } from './lib/pcm';

function meanOf(input: usize, length: i32): f32 {
  let sum = 0;
  for (let n = 0; n < length; n++) sum += <i32>load<i16>(input + (<usize>n << 1));
  return <f32>sum / <f32>length;
}

/** The power without any DC offset. */
export function power(input: usize, length: i32): f32 {
  const mean = meanOf(input, length);
  let squares: f32 = 0;
  for (let n = 0; n < length; n++) {
    const sample = sampleAt(input, n) - mean;
    squares += sample * sample;
  }
  return squares / <f32>length;
}

/** The power at one frequency, by Goertzel's method. `coefficient` is twice its cosine. */
export function powerAt(input: usize, length: i32, coefficient: f32): f32 {
  const mean = meanOf(input, length);
  let last: f32 = 0, before: f32 = 0;
  for (let n = 0; n < length; n++) {
    const next = sampleAt(input, n) - mean - before + coefficient * last;
    before = last;
    last = next;
  }
  return 2 * (last * last + before * before - coefficient * last * before) / <f32>(length * length);
}

/**
 * The share of the power that is left when each sample is predicted from the two that lie `lag` on
 * either side: about 1 for white noise, well below for a voice, and 0 for a tone.
 */
export function roughness(input: usize, length: i32, lag: i32): f32 {
  const mean = meanOf(input, length);
  let middles: f64 = 1, sides: f64 = 1, cross: f64 = 0;
  for (let n = lag; n < length - lag; n += lag) {
    const middle = <f64>(sampleAt(input, n) - mean);
    const side = <f64>(sampleAt(input, n - lag) + sampleAt(input, n + lag) - 2 * mean);
    middles += middle * middle;
    sides += side * side;
    cross += middle * side;
  }
  // Near a quarter of the rate the two sides of a tone cancel, which is as sure a sign.
  return <f32>min(1 - cross * cross / (middles * sides), sides / middles);
}

/** The largest magnitude. */
export function peak(input: usize, length: i32): f32 {
  let largest: f32 = 0;
  for (let n = 0; n < length; n++) largest = max(largest, abs(sampleAt(input, n)));
  return largest;
}

/** How many samples come before the first whose magnitude passes `limit`. */
export function lengthWithin(input: usize, length: i32, limit: f32): i32 {
  let n = 0;
  while (n < length && abs(sampleAt(input, n)) <= limit) n++;
  return n;
}

/** How many of the last samples are 0. */
export function trailingZeros(input: usize, length: i32): i32 {
  let n = length;
  while (n > 0 && sampleAt(input, n - 1) == 0) n--;
  return length - n;
}
