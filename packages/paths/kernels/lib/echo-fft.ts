// A transform of 256 real samples to 128 complex bins, in place, for convolution.
//
// It evaluates the samples, as a polynomial, at the roots of z¹²⁸ = i. Those lie halfway between
// the bins of a usual FFT, so none is purely real, and the second half of the samples simply serves
// as the imaginary part of the first. Products wrap round with a change of sign, which overlap-save
// never sees. The bins come out scrambled, and stay so. src/echo/twiddles.ts builds the table.
import { add, held, minus, mul, plus, sub } from './echo-vectors';

export const BINS = 128;
/** The bytes of one float for each bin, and so the offset of a spectrum's imaginary parts. */
export const HALF: usize = 512;
export const SPECTRUM: usize = 1024;
/** What the result of `inverse` must be multiplied by. */
export const INVERSE_SCALE: f32 = 1.0 / 128;

/** One group's twiddles: the real and imaginary vectors of t, t² and t³. */
const GROUP: usize = 96;
/** Where the table lies in the shared work space. */
export const TWIDDLES: usize = 64;
export const TWIDDLES_END: usize = TWIDDLES + 18 * GROUP;

@inline
function storeTransposed(at: usize, a: v128, b: v128, c: v128, d: v128): void {
  const ab0 = f32x4.shuffle(a, b, 0, 4, 1, 5),
    ab1 = f32x4.shuffle(a, b, 2, 6, 3, 7);
  const cd0 = f32x4.shuffle(c, d, 0, 4, 1, 5),
    cd1 = f32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(at, i64x2.shuffle(ab0, cd0, 0, 2));
  v128.store(at, i64x2.shuffle(ab0, cd0, 1, 3), 16);
  v128.store(at, i64x2.shuffle(ab1, cd1, 0, 2), 32);
  v128.store(at, i64x2.shuffle(ab1, cd1, 1, 3), 48);
}

@inline
function storeFour(at: usize, step: usize, turn: bool, a: v128, b: v128, c: v128, d: v128): void {
  if (turn) {
    storeTransposed(at, a, b, c, d);
  } else {
    v128.store(at, a);
    v128.store(at + step, b);
    v128.store(at + 2 * step, c);
    v128.store(at + 3 * step, d);
  }
}

/** A radix-4 butterfly on vectors `step` bytes apart. With `turn` it transposes its results. */
@inline
function split(at: usize, step: usize, t: usize, turn: bool): void {
  let re = v128.load(at + step),
    im = v128.load(at + step, HALF);
  let c = v128.load(t),
    s = v128.load(t, 16);
  const r1 = minus(re, c, im, s),
    i1 = plus(re, s, im, c);
  re = v128.load(at + 3 * step);
  im = v128.load(at + 3 * step, HALF);
  c = v128.load(t, 64);
  s = v128.load(t, 80);
  const r3 = minus(re, c, im, s),
    i3 = plus(re, s, im, c);
  const oddSumR = add(r1, r3),
    oddSumI = add(i1, i3),
    oddGapR = sub(r1, r3),
    oddGapI = sub(i1, i3);
  re = v128.load(at + 2 * step);
  im = v128.load(at + 2 * step, HALF);
  c = v128.load(t, 32);
  s = v128.load(t, 48);
  const r2 = minus(re, c, im, s),
    i2 = plus(re, s, im, c);
  re = v128.load(at);
  im = v128.load(at, HALF);
  const sumR = add(re, r2),
    gapR = sub(re, r2),
    sumI = add(im, i2),
    gapI = sub(im, i2);
  storeFour(
    at,
    step,
    turn,
    add(sumR, oddSumR),
    sub(gapR, oddGapI),
    sub(sumR, oddSumR),
    add(gapR, oddGapI),
  );
  storeFour(
    at + HALF,
    step,
    turn,
    add(sumI, oddSumI),
    add(gapI, oddGapR),
    sub(sumI, oddSumI),
    sub(gapI, oddGapR),
  );
}

/** Undoes `split`, but for a factor of 4. */
@inline
function join(at: usize, step: usize, t: usize, turn: bool): void {
  let a = v128.load(at),
    b = v128.load(at + 2 * step);
  const sumR = add(a, b),
    oddSumR = sub(a, b);
  a = v128.load(at + step);
  b = v128.load(at + 3 * step);
  const gapR = add(a, b),
    oddGapI = sub(b, a);
  a = v128.load(at, HALF);
  b = v128.load(at + 2 * step, HALF);
  const sumI = add(a, b),
    oddSumI = sub(a, b);
  a = v128.load(at + step, HALF);
  b = v128.load(at + 3 * step, HALF);
  const gapI = add(a, b),
    oddGapR = sub(a, b);
  let re = add(oddSumR, oddGapR),
    im = add(oddSumI, oddGapI);
  let c = v128.load(t),
    s = v128.load(t, 16);
  const r1 = plus(re, c, im, s),
    i1 = minus(im, c, re, s);
  re = sub(oddSumR, oddGapR);
  im = sub(oddSumI, oddGapI);
  c = v128.load(t, 64);
  s = v128.load(t, 80);
  const r3 = plus(re, c, im, s),
    i3 = minus(im, c, re, s);
  re = sub(sumR, gapR);
  im = sub(sumI, gapI);
  c = v128.load(t, 32);
  s = v128.load(t, 48);
  const r2 = plus(re, c, im, s),
    i2 = minus(im, c, re, s);
  storeFour(at, step, turn, add(sumR, gapR), r1, r2, r3);
  storeFour(at + HALF, step, turn, add(sumI, gapI), i1, i2, i3);
}

export function forward(data: usize, shared: usize): void {
  const twiddles = shared + TWIDDLES;
  const root = held(shared, 0.70710678);
  for (let at = data; at < data + 256; at += 16) {
    const re = v128.load(at, 256),
      im = v128.load(at, HALF + 256);
    const turnedR = mul(sub(re, im), root),
      turnedI = mul(add(re, im), root);
    const r0 = v128.load(at),
      i0 = v128.load(at, HALF);
    v128.store(at, add(r0, turnedR));
    v128.store(at, add(i0, turnedI), HALF);
    v128.store(at, sub(r0, turnedR), 256);
    v128.store(at, sub(i0, turnedI), HALF + 256);
  }
  for (let at = data; at < data + 64; at += 16) {
    split(at, 64, twiddles, false);
    split(at + 256, 64, twiddles + GROUP, false);
  }
  let t = twiddles + 2 * GROUP;
  for (let at = data; at < data + HALF; at += 64, t += GROUP) split(at, 16, t, true);
  for (let at = data; at < data + HALF; at += 64, t += GROUP) split(at, 16, t, false);
}

export function inverse(data: usize, shared: usize): void {
  const twiddles = shared + TWIDDLES;
  let t = twiddles + 10 * GROUP;
  for (let at = data; at < data + HALF; at += 64, t += GROUP) join(at, 16, t, true);
  t = twiddles + 2 * GROUP;
  for (let at = data; at < data + HALF; at += 64, t += GROUP) join(at, 16, t, false);
  for (let at = data; at < data + 64; at += 16) {
    join(at, 64, twiddles, false);
    join(at + 256, 64, twiddles + GROUP, false);
  }
  const root = held(shared, 0.70710678);
  for (let at = data; at < data + 256; at += 16) {
    const r0 = v128.load(at),
      i0 = v128.load(at, HALF);
    const r1 = v128.load(at, 256),
      i1 = v128.load(at, HALF + 256);
    const re = sub(r0, r1),
      im = sub(i0, i1);
    v128.store(at, add(r0, r1));
    v128.store(at, add(i0, i1), HALF);
    v128.store(at, mul(add(re, im), root), 256);
    v128.store(at, mul(sub(im, re), root), HALF + 256);
  }
}
