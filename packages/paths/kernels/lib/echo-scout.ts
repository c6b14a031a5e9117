// Tells a changed echo path from near-end speech. To the settled filter both are just a large
// error. The scout is a quick, careless filter that tries to cancel that error. It can do so for
// long only if the error is echo, and only then is what it has found added to the filter.
import { BINS, forward, HALF, INVERSE_SCALE, SPECTRUM } from './echo-fft';
import { convolve, ROUNDING, trim } from './echo-filter';
import { BLOCK_BYTES, Canceller, ERROR, NEWEST, PER_BIN, WORK } from './echo-state';
import { SCOUT_CAP, SCOUT_CAUTION, SCOUT_DOUBT, SCOUT_DOUBT_SPREAD, SCOUT_HANDICAP, SCOUT_LOST_AT, SCOUT_SPREAD, SCOUT_STEP, SCOUT_WINS_AT } from './echo-tuning';
import { add, all, clear, decibels, energyOf, greater, lesser, minus, mul, plus, sub } from './echo-vectors';

/** Drops what the scout has found. */
export function recallScout(c: Canceller): void {
  c.scoutIsOut = false;
  c.scoutLead = 0;
  c.scoutForm = 0;
}

/** Adds the scout to the filter, and makes the filter as unsure as the change was large. */
function adopt(c: Canceller): void {
  let total: f32 = 0;
  for (let partition = 0; partition < c.partitions; partition++) {
    trim(c.scout(partition), c.shared);
    total += energyOf(c.scout(partition), SPECTRUM);
  }
  for (let partition = 0; partition < c.partitions; partition++) {
    const found = c.scout(partition), weights = c.weights(partition);
    const doubt = all((SCOUT_DOUBT * energyOf(found, SPECTRUM) + SCOUT_DOUBT_SPREAD * total) / <f32>BINS);
    for (let at: usize = 0; at < SPECTRUM; at += 16) {
      v128.store(weights + at, add(v128.load(weights + at), v128.load(found + at)));
    }
    for (let at = weights; at < weights + HALF; at += 16) {
      v128.store(at, f32x4.pmax(v128.load(at, SPECTRUM), doubt), SPECTRUM);
    }
  }
  recallScout(c);
}

/** One normalised least-mean-squares step, on the block at the end of `WORK`. */
function learn(c: Canceller, errorEnergy: f32): void {
  const shared = c.shared, error = shared + WORK, power = shared + PER_BIN;
  clear(error, NEWEST);
  forward(error, shared);
  clear(power, HALF);
  for (let partition = 0; partition < c.partitions; partition++) {
    let x = c.spectrum(2 * partition);
    for (let at = power; at < power + HALF; at += 16, x += 16) {
      const xr = v128.load(x), xi = v128.load(x, HALF);
      v128.store(at, add(v128.load(at), plus(xr, xr, xi, xi)));
    }
  }
  const meanPower = <f32>3.2 * <f32>c.partitions * c.referenceEnergy;
  const everywhere = all(SCOUT_SPREAD * meanPower + ROUNDING);
  const step = all(SCOUT_STEP), caution = all(SCOUT_CAUTION * <f32>c.partitions);
  for (let at: usize = 0; at < HALF; at += 16) {
    const re = v128.load(error + at), im = v128.load(error + at, HALF);
    const expected = add(add(v128.load(power + at), everywhere), mul(caution, plus(re, re, im, im)));
    const weight = f32x4.div(step, expected);
    v128.store(error + at, mul(re, weight));
    v128.store(error + at, mul(im, weight), HALF);
  }
  for (let partition = 0; partition < c.partitions; partition++) {
    let x = c.spectrum(2 * partition), w = c.scout(partition);
    for (let at = error; at < error + HALF; at += 16, x += 16, w += 16) {
      const xr = v128.load(x), xi = v128.load(x, HALF), er = v128.load(at), ei = v128.load(at, HALF);
      v128.store(w, add(v128.load(w), plus(xr, er, xi, ei)));
      v128.store(w, add(v128.load(w, HALF), minus(xr, ei, xi, er)), HALF);
    }
  }
}

/** Sets the scout on the block in `ERROR`. */
export function scout(c: Canceller): void {
  const shared = c.shared, left = shared + WORK + NEWEST;
  if (c.scoutIsOut) {
    convolve(c, c.scout(0), SPECTRUM);
  } else {
    clear(c.scout(0), SPECTRUM * c.partitions);
    clear(left, BLOCK_BYTES);
    c.scoutIsOut = true;
  }
  const scale = all(INVERSE_SCALE);
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
    v128.store(left + at, sub(v128.load(shared + at, ERROR), mul(scale, v128.load(left + at))));
  }
  const leftEnergy = energyOf(left, BLOCK_BYTES);
  const gain = decibels((c.errorEnergy + ROUNDING) / (leftEnergy + ROUNDING));
  c.scoutLead = greater(0, c.scoutLead + lesser(gain, SCOUT_CAP) - SCOUT_HANDICAP);
  c.scoutForm += <f32>0.2 * (gain - c.scoutForm);
  if (c.scoutLead > SCOUT_WINS_AT) adopt(c);
  else if (c.scoutForm < -SCOUT_LOST_AT) recallScout(c);
  else learn(c, leftEnergy);
}
