// The model of the echo path: a partitioned overlap-save filter, adapted as a Kalman filter that
// treats each bin of each partition on its own (Enzner and Vary, 2006; Kuech and others, 2014).
// A weight moves by its share of the doubt, against the power of whatever else is in the error. So
// it learns fast at first and all but stands still under near-end speech, with no detector for that.
import { BINS, forward, HALF, inverse, INVERSE_SCALE, SPECTRUM } from './echo-fft';
import { BLOCK_BYTES, Canceller, ERROR, MOST_PARTITIONS, NEWEST, PER_BIN, RESPONSE, TAP_BYTES, TAPS, WORK } from './echo-state';
import { DISTORTION, DISTURBANCE_RATE, DISTURBANCE_WEIGHT, DOUBT_SPREAD, DRIFT, ERROR_SPREAD, LEARNING, MOMENTUM, MOMENTUM_SPREAD, PRIOR, STEP } from './echo-tuning';
import { add, all, clear, minus, mul, plus, sumLanes } from './echo-vectors';

/** The energy of the rounding noise in a block, with some to spare. */
export const ROUNDING: f32 = 20;
/** The share of a transform's samples that a block has. */
const BLOCK_SHARE: f32 = 80.0 / 256;
/** Keeps variances and weights clear of the denormal numbers, which are slow. */
const TINY: f32 = 1e-11;

/** Forgets the echo path. */
export function restart(c: Canceller): void {
  for (let partition = 0; partition < MOST_PARTITIONS; partition++) {
    const weights = c.weights(partition);
    clear(weights, SPECTRUM);
    for (let at = weights; at < weights + HALF; at += 16) v128.store(at, all(PRIOR), SPECTRUM);
  }
  c.merit = 0;
}

/** Filters the reference. The newest block of the result is left in `WORK`, still to be scaled. */
export function convolve(c: Canceller, weights: usize, stride: usize): void {
  const sum = c.shared + WORK;
  clear(sum, SPECTRUM);
  for (let partition = 0; partition < c.partitions; partition++, weights += stride) {
    let x = c.spectrum(2 * partition), w = weights;
    for (let y = sum; y < sum + HALF; y += 32, x += 32, w += 32) {
      accumulate(y, x, w);
      accumulate(y + 16, x + 16, w + 16);
    }
  }
  inverse(sum, c.shared);
}

@inline function accumulate(y: usize, x: usize, w: usize): void {
  const xr = v128.load(x), xi = v128.load(x, HALF), wr = v128.load(w), wi = v128.load(w, HALF);
  v128.store(y, add(v128.load(y), minus(xr, wr, xi, wi)));
  v128.store(y, add(v128.load(y, HALF), plus(xr, wi, xi, wr)), HALF);
}

/** Cuts a partition back to its own taps. Adapting spreads it over the whole transform. */
export function trim(weights: usize, shared: usize): void {
  inverse(weights, shared);
  const scale = all(INVERSE_SCALE), tiny = all(TINY);
  for (let at = weights; at < weights + TAP_BYTES; at += 16) {
    v128.store(at, plus(v128.load(at), scale, tiny, scale));
  }
  clear(weights + TAP_BYTES, SPECTRUM - TAP_BYTES);
  forward(weights, shared);
}

/** Sums, for each bin, the error that the variances predict. Returns the mean. */
function predictError(c: Canceller, doubt: usize): f32 {
  clear(doubt, HALF);
  let total = all(0);
  for (let partition = 0; partition < c.partitions; partition++) {
    let x = c.spectrum(2 * partition), w = c.weights(partition);
    for (let at = doubt; at < doubt + HALF; at += 32, x += 32, w += 32) {
      total = add(total, add(addDoubt(at, x, w), addDoubt(at + 16, x + 16, w + 16)));
    }
  }
  return sumLanes(total) / <f32>BINS;
}

@inline function addDoubt(at: usize, x: usize, w: usize): v128 {
  const xr = v128.load(x), xi = v128.load(x, HALF);
  const share = mul(plus(xr, xr, xi, xi), v128.load(w, SPECTRUM));
  v128.store(at, add(v128.load(at), share));
  return share;
}

/** Divides the error's spectrum by its expected power, and turns `doubt` into the rate of learning. */
function weighError(c: Canceller, error: usize, doubt: usize, meanDoubt: f32): void {
  // The short window leaks every bin into the others, so a part of each mean counts everywhere.
  const everywhere = all(
    DOUBT_SPREAD * meanDoubt + ERROR_SPREAD * c.errorEnergy + DISTORTION * c.inputEnergy + ROUNDING,
  );
  const keep = all(1 - DISTURBANCE_RATE), rate = all(DISTURBANCE_RATE * DISTURBANCE_WEIGHT);
  const step = all(STEP), learning = all(LEARNING / STEP), tiny = all(TINY);
  const disturbance = c.disturbance;
  for (let at: usize = 0; at < HALF; at += 16) {
    const re = v128.load(error + at), im = v128.load(error + at, HALF);
    const power = plus(keep, v128.load(disturbance + at), rate, add(plus(re, re, im, im), tiny));
    v128.store(disturbance + at, power);
    const weight = f32x4.div(step, add(add(v128.load(doubt + at), everywhere), power));
    v128.store(error + at, mul(re, weight));
    v128.store(error + at, mul(im, weight), HALF);
    v128.store(doubt + at, mul(weight, learning));
  }
}

/** Moves one partition's weights and variances. Returns the mean square of the move. */
function correct(w: usize, x: usize, error: usize, rate: usize, lastMove: f32): f32 {
  const one = all(1), momentum = all(MOMENTUM), drift = all(DRIFT);
  const everywhere = all(MOMENTUM_SPREAD * lastMove + TINY);
  let moved = all(0);
  for (const end = w + HALF; w < end; w += 16, x += 16, error += 16, rate += 16) {
    const xr = v128.load(x), xi = v128.load(x, HALF), variance = v128.load(w, SPECTRUM);
    const er = v128.load(error), ei = v128.load(error, HALF);
    const dr = mul(variance, plus(xr, er, xi, ei)), di = mul(variance, minus(xr, ei, xi, er));
    const wr = add(v128.load(w), dr), wi = add(v128.load(w, HALF), di);
    v128.store(w, wr);
    v128.store(w, wi, HALF);
    const move = plus(dr, dr, di, di);
    moved = add(moved, move);
    const kept = f32x4.sub(one, mul(mul(variance, v128.load(rate)), plus(xr, xr, xi, xi)));
    const grown = add(plus(momentum, move, drift, plus(wr, wr, wi, wi)), everywhere);
    v128.store(w, add(mul(variance, kept), grown), SPECTRUM);
  }
  return sumLanes(moved) / <f32>BINS;
}

/** Learns from the block in `ERROR`. */
export function adapt(c: Canceller): void {
  const shared = c.shared, error = shared + WORK, doubt = shared + PER_BIN;
  clear(error, NEWEST);
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
    v128.store(error + at, v128.load(shared + at, ERROR), NEWEST);
  }
  forward(error, shared);
  const meanDoubt = predictError(c, doubt);
  c.doubtEnergy = BLOCK_SHARE * meanDoubt;
  weighError(c, error, doubt, meanDoubt);

  // Trimming takes two transforms, so only the partition that needs it most gets it.
  let neediest = 0, most: f32 = 0;
  for (let partition = 0; partition < c.partitions; partition++) {
    const at = c.untrimmedAt(partition);
    const move = correct(c.weights(partition), c.spectrum(2 * partition), error, doubt, load<f32>(at, 32));
    const untrimmed = load<f32>(at) + move;
    store<f32>(at, untrimmed);
    store<f32>(at, move, 32);
    if (untrimmed > most) {
      most = untrimmed;
      neediest = partition;
    }
  }
  trim(c.weights(neediest), shared);
  store<f32>(c.untrimmedAt(neediest), 0);
}

/** Moves the filter to a new delay and span, keeping the part of the echo path that both cover. */
export function reshape(c: Canceller, delay: i32, partitions: i32): void {
  const shared = c.shared, response = shared + RESPONSE, variances = shared + PER_BIN;
  clear(variances, HALF);
  for (let partition = 0; partition < c.partitions; partition++) {
    const weights = c.weights(partition);
    inverse(weights, shared);
    memory.copy(response + TAP_BYTES * partition, weights, TAP_BYTES);
    for (let at: usize = 0; at < HALF; at += 16) {
      v128.store(variances + at, f32x4.pmax(v128.load(variances + at), v128.load(weights + at, SPECTRUM)));
    }
  }
  for (let partition = 0; partition < partitions; partition++) {
    const weights = c.weights(partition);
    clear(weights, SPECTRUM);
    for (let tap = 0; tap < TAPS; tap++) {
      const old = partition * TAPS + tap + delay - c.delay;
      if (old < 0 || old >= c.partitions * TAPS) continue;
      store<f32>(weights + 4 * tap, INVERSE_SCALE * load<f32>(response + 4 * old));
    }
    forward(weights, shared);
    memory.copy(weights + SPECTRUM, variances, HALF);
  }
}
