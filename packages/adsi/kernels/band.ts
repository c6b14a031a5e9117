// A close look at a stretch of a channel's history, as complex samples of one frequency band.

import { cosine, imaginaryAt, RADIANS_PER_HZ, realAt, sine, sumEach } from './lib/complex';
import { HEAD, HISTORY_SAMPLES, RING } from './lib/history';

const TAPS = 48;
/** A search sums this many samples first, which leaves it ±500 Hz. */
const RUN = 8;

/** A jump between two samples that is this many times any near it is a step in the DC level. */
const JUMP_RATIO: f32 = 2.5;
const JUMP_REACH = 5;

@inline
function jumpAt(samples: usize, n: i32): f32 {
  return load<f32>(samples + 4 * n, 4) - load<f32>(samples + 4 * n);
}

/** Closes up steps in the DC level, each of which would otherwise drown a bit or two. */
function removeSteps(samples: usize, length: i32): void {
  for (let n = JUMP_REACH; n < length - JUMP_REACH - 1; n++) {
    const jump = jumpAt(samples, n), most = abs(jump) / JUMP_RATIO;
    if (max(abs(jumpAt(samples, n - 2)), abs(jumpAt(samples, n + 2))) >= most) continue;
    let near: f32 = 0;
    for (let away = 1; away <= JUMP_REACH; away++) {
      near = max(near, max(abs(jumpAt(samples, n - away)), abs(jumpAt(samples, n + away))));
    }
    if (near >= most) continue;
    for (let later = n + 1; later < length; later++) {
      store<f32>(samples + 4 * later, load<f32>(samples + 4 * later) - jump);
    }
  }
}

/** Fills `band` with `length` samples, from `ago` samples before now. What is not kept is zero. */
export function filter(taps: usize, state: usize, ago: i32, length: i32, work: usize, band: usize): void {
  const head = load<i32>(state, HEAD);
  for (let n = 0; n < length + TAPS + 1; n++) {
    const age = ago + TAPS / 2 - n;
    const at = head - age + (age > head ? HISTORY_SAMPLES : 0);
    const isKept = age > 0 && age <= HISTORY_SAMPLES;
    store<f32>(work + 4 * n, isKept ? <f32>load<i16>(state + RING + 2 * at) : 0);
  }
  removeSteps(work, length + TAPS + 1);
  for (let n = 0; n < length; n += 2) {
    let re = f32x4.splat(0), im = re, nextRe = re, nextIm = re;
    for (let at: usize = 0; at < <usize>(4 * TAPS); at += 16) {
      const samples = v128.load(work + 4 * n + at), next = v128.load(work + 4 * n + at, 4);
      const real = v128.load(taps + at), imaginary = v128.load(taps + at, 4 * TAPS);
      re = f32x4.add(re, f32x4.mul(samples, real));
      im = f32x4.add(im, f32x4.mul(samples, imaginary));
      nextRe = f32x4.add(nextRe, f32x4.mul(next, real));
      nextIm = f32x4.add(nextIm, f32x4.mul(next, imaginary));
    }
    v128.store(band + 8 * n, sumEach(re, im, nextRe, nextIm));
  }
}

let sumRe: f64 = 0;
let sumIm: f64 = 0;

/** Sums samples against a tone whose phase is 0 at sample 0. */
function correlate(band: usize, from: i32, to: i32, radians: f64): void {
  const stepRe = cosine(radians), stepIm = -sine(radians);
  let re = cosine(radians * from), im = -sine(radians * from);
  let totalRe: f64 = 0, totalIm: f64 = 0;
  for (let n = from; n < to; n++) {
    const x = realAt(band, n), y = imaginaryAt(band, n);
    totalRe += x * re - y * im;
    totalIm += x * im + y * re;
    const turned = re * stepRe - im * stepIm;
    im = re * stepIm + im * stepRe;
    re = turned;
  }
  sumRe = totalRe;
  sumIm = totalIm;
}

/** The peak of the sine at this frequency. */
export function peakAt(band: usize, from: i32, to: i32, frequencyHz: f64): f64 {
  correlate(band, from, to, frequencyHz * RADIANS_PER_HZ);
  return sqrt(sumRe * sumRe + sumIm * sumIm) / (to - from);
}

/** The mean power, as a peak squared. */
export function power(band: usize, from: i32, to: i32): f64 {
  let sum: f64 = 0;
  for (let n = from; n < to; n++) {
    sum += realAt(band, n) * realAt(band, n) + imaginaryAt(band, n) * imaginaryAt(band, n);
  }
  return sum / (to - from);
}

/** The part of the mean power that repeats after `lag` samples. */
export function repeatingPower(band: usize, from: i32, to: i32, lag: i32): f64 {
  let re: f64 = 0, im: f64 = 0;
  for (let n = from; n < to; n++) {
    const x = realAt(band, n + lag), y = imaginaryAt(band, n + lag);
    re += realAt(band, n) * x + imaginaryAt(band, n) * y;
    im += realAt(band, n) * y - imaginaryAt(band, n) * x;
  }
  return sqrt(re * re + im * im) / (to - from);
}

/** The frequency of the strongest sine within `spanHz` of `centreHz`. */
export function strongestHz(band: usize, from: i32, to: i32, centreHz: f64, spanHz: f64, work: usize): f64 {
  const runs = (to - from) / RUN;
  for (let run = 0; run < runs; run++) {
    correlate(band, from + RUN * run, from + RUN * (run + 1), centreHz * RADIANS_PER_HZ);
    store<f32>(work + 8 * run, <f32>sumRe);
    store<f32>(work + 8 * run, <f32>sumIm, 4);
  }
  const stepHz = 4000 / <f64>(to - from);
  let bestHz: f64 = 0, best: f64 = 0;
  for (let hz = -spanHz; hz <= spanHz; hz += stepHz) {
    const peak = peakAt(work, 0, runs, RUN * hz);
    if (peak > best) {
      best = peak;
      bestHz = hz;
    }
  }
  const below = peakAt(work, 0, runs, RUN * (bestHz - stepHz));
  const above = peakAt(work, 0, runs, RUN * (bestHz + stepHz));
  const shift = (above - below) / (2 * max(2 * best - above - below, 1e-9));
  return centreHz + bestHz + stepHz * max<f64>(-1, min<f64>(1, shift));
}

/**
 * Follows the sine that is in `from` to `to` outwards, as far as `limit` on either side of them,
 * and returns the likeliest place of its edge on that side. The edge may lie inside.
 */
export function edgeOf(band: usize, from: i32, to: i32, frequencyHz: f64, limit: i32): i32 {
  const radians = frequencyHz * RADIANS_PER_HZ;
  correlate(band, from, to, radians);
  const re = sumRe / (to - from), im = sumIm / (to - from);
  const step = limit < from ? -RUN : RUN;
  let edge = (from + to) / 2;
  let gain: f64 = 0, best: f64 = 0;
  for (let at = edge; abs(limit - at) >= RUN; at += step) {
    correlate(band, min(at, at + step), max(at, at + step), radians);
    gain += sumRe * re + sumIm * im - (re * re + im * im) * RUN / 2;
    if (gain > best) {
      best = gain;
      edge = at + step;
    }
  }
  return edge;
}
