// Tells a changed echo path from near-end speech. To the settled filter both are just a large
// error. The scout is a quick, careless filter that tries to cancel that error. It can do so for
// long only if the error is echo, and only then is what it has found added to the filter.
import { BINS, forward, HALF, INVERSE_SCALE, SPECTRUM } from './echo-fft';
import { BLOCK_SHARE, convolve, ROUNDING, trim } from './echo-filter';
import { BLOCK_BYTES, Canceller, ERROR, NEWEST, PER_BIN, WORK } from './echo-state';
import {
  DOUBT_AFTER_WIN,
  SCOUT_BEST,
  SCOUT_HANDICAP,
  SCOUT_LOST_AT,
  SCOUT_SPREAD,
  SCOUT_STEP,
  SCOUT_TRIMS_AT,
  SCOUT_WINS_AT,
  SCOUT_WORST,
  SMALL_ERROR,
  SMALL_WEIGHT,
} from './echo-tuning';
import {
  add,
  all,
  clear,
  decibels,
  energyOf,
  greater,
  held,
  minus,
  mul,
  plus,
  sub,
  within,
} from './echo-vectors';

/** Drops what the scout has found. */
export function recallScout(c: Canceller): void {
  c.scoutIsOut = false;
  c.scoutLead = 0;
  c.scoutForm = 0;
}

/** Notes a block that the filter has cancelled well. A late echo leaves a few after every pause. */
export function restScout(c: Canceller): void {
  c.scoutLead -= 2;
  if (c.scoutLead < -30) recallScout(c);
}

/** Adds the scout to the filter, and makes the filter as unsure as the change was large. */
function adopt(c: Canceller): void {
  let total: f32 = 0;
  for (let partition = 0; partition < c.partitions; partition++) {
    trim(c.scout(partition), c.shared, 0);
    total += energyOf(c.scout(partition), SPECTRUM);
  }
  const doubt = all((DOUBT_AFTER_WIN * total) / <f32>BINS);
  for (let partition = 0; partition < c.partitions; partition++) {
    const found = c.scout(partition),
      weights = c.weights(partition);
    for (let at: usize = 0; at < SPECTRUM; at += 16) {
      v128.store(weights + at, add(v128.load(weights + at), v128.load(found + at)));
    }
    for (let at = weights; at < weights + HALF; at += 16) {
      v128.store(at, f32x4.pmax(v128.load(at, SPECTRUM), doubt), SPECTRUM);
    }
  }
  c.steps = 0;
  recallScout(c);
}

/** One normalised least-mean-squares step, on the block at the end of `WORK`. */
function learn(c: Canceller): void {
  const shared = c.shared,
    error = shared + WORK,
    power = shared + PER_BIN;
  clear(error, NEWEST);
  forward(error, shared);
  clear(power, HALF);
  for (let partition = 0; partition < c.partitions; partition++) {
    let x = c.spectrum(2 * partition);
    for (let at = power; at < power + HALF; at += 16, x += 16) {
      const xr = v128.load(x),
        xi = v128.load(x, HALF);
      v128.store(at, add(v128.load(at), plus(xr, xr, xi, xi)));
    }
  }
  const meanPower = (<f32>c.partitions * c.referenceEnergy) / BLOCK_SHARE;
  const everywhere = held(shared, SCOUT_SPREAD * meanPower + ROUNDING);
  const step = held(shared, SCOUT_STEP),
    caution = held(shared, <f32>c.partitions);
  for (let at: usize = 0; at < HALF; at += 16) {
    const re = v128.load(error + at),
      im = v128.load(error + at, HALF);
    const expected = add(
      add(v128.load(power + at), everywhere),
      mul(caution, plus(re, re, im, im)),
    );
    const weight = f32x4.div(step, expected);
    v128.store(error + at, mul(re, weight));
    v128.store(error + at, mul(im, weight), HALF);
  }
  for (let partition = 0; partition < c.partitions; partition++) {
    let x = c.spectrum(2 * partition),
      w = c.scout(partition);
    for (let at = error; at < error + HALF; at += 16, x += 16, w += 16) {
      const xr = v128.load(x),
        xi = v128.load(x, HALF),
        er = v128.load(at),
        ei = v128.load(at, HALF);
      v128.store(w, add(v128.load(w), plus(xr, er, xi, ei)));
      v128.store(w, add(v128.load(w, HALF), minus(xr, ei, xi, er)), HALF);
    }
    // Trimming is dear, but a lead counts only if a true filter can hold it.
    if (c.scoutLead >= SCOUT_TRIMS_AT) trim(c.scout(partition), shared, 0);
  }
}

/** Sets the scout on the block in `ERROR`. */
export function scout(c: Canceller): void {
  const shared = c.shared,
    left = shared + WORK + NEWEST;
  if (c.scoutIsOut) {
    convolve(c, c.scout(0), SPECTRUM);
  } else {
    clear(c.scout(0), SPECTRUM * c.partitions);
    clear(left, BLOCK_BYTES);
    c.scoutIsOut = true;
  }
  const scale = held(shared, INVERSE_SCALE);
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
    v128.store(left + at, sub(v128.load(shared + at, ERROR), mul(scale, v128.load(left + at))));
  }
  const gain = decibels((c.errorEnergy + ROUNDING) / (energyOf(left, BLOCK_BYTES) + ROUNDING));
  // An error far below the input is seldom speech, and a mistake about it costs little.
  const weight: f32 = c.errorEnergy < SMALL_ERROR * c.inputEnergy ? SMALL_WEIGHT : 1;
  c.scoutLead = greater(
    0,
    greater(0, c.scoutLead) + weight * (within(gain, SCOUT_WORST, SCOUT_BEST) - SCOUT_HANDICAP),
  );
  c.scoutForm += <f32>0.2 * (gain - c.scoutForm);
  if (c.scoutLead > SCOUT_WINS_AT) adopt(c);
  else if (c.scoutForm < SCOUT_LOST_AT) recallScout(c);
  else learn(c);
}
