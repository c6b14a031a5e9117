// The power spectrum of 256 real samples through a Hann window, in bins of 31.25 Hz.
//
// Each SIMD lane transforms every fourth sample, as 8 rows of 8 columns, and a radix-4 step across
// the lanes joins the four results. The input is real, so half of each step's results are left out.

import { sumLanes } from './math';

// The layout of the block that fft-tables.ts builds. A complex vector is 4 reals, then 4 imaginaries.
/** For each column, the window at its 8 rows. */
const WINDOW: usize = 0;
/** For each column, the turns of its harmonics 1 to 4. */
const COLUMN_TWIDDLES: usize = 1024;
/** For each four bins from bin 1 on, the turns of lanes 1 to 3. */
const LANE_TWIDDLES: usize = 2048;
const MINUS_ROOT_HALF: usize = 2816;
/** For each harmonic from 0 to 4, its complex vector in each column. */
const HARMONICS: usize = 2880;
/** The lanes' bins 0 to 32. Before that, the samples, if they wrap round their ring. */
const LANE_BINS: usize = HARMONICS + 1280;
/** 128 floats, with 16 bytes of zeros on each side. A steady sine of peak A sums to A² over its bins. */
export const POWER: usize = LANE_BINS + 1088;

export const BINS: i32 = 128;
export const BIN_HZ: f32 = 31.25;

@inline function add(a: v128, b: v128): v128 { return f32x4.add(a, b); }
@inline function sub(a: v128, b: v128): v128 { return f32x4.sub(a, b); }
@inline function mul(a: v128, b: v128): v128 { return f32x4.mul(a, b); }

@inline
function windowed(samples: v128, window: v128): v128 {
  return mul(f32x4.convert_i32x4_s(samples), window);
}

@inline
function storeTurned(target: usize, real: v128, imaginary: v128, cosine: v128, sine: v128): void {
  v128.store(target, sub(mul(real, cosine), mul(imaginary, sine)), HARMONICS);
  v128.store(target, add(mul(real, sine), mul(imaginary, cosine)), HARMONICS + 16);
}

/** Transforms the 8 real vectors of a column, and turns the results for `transformHarmonic`. */
@inline
function transformColumn(samples: usize, tables: usize, target: usize, minusRootHalf: v128): void {
  const x0 = windowed(v128.load16x4_s(samples), v128.load(tables, WINDOW));
  const x4 = windowed(v128.load16x4_s(samples, 256), v128.load(tables, WINDOW + 64));
  const x2 = windowed(v128.load16x4_s(samples, 128), v128.load(tables, WINDOW + 32));
  const x6 = windowed(v128.load16x4_s(samples, 384), v128.load(tables, WINDOW + 96));
  const sum0 = add(x0, x4), gap0 = sub(x0, x4), sum2 = add(x2, x6), gap2 = sub(x2, x6);
  const x1 = windowed(v128.load16x4_s(samples, 64), v128.load(tables, WINDOW + 16));
  const x5 = windowed(v128.load16x4_s(samples, 320), v128.load(tables, WINDOW + 80));
  const x3 = windowed(v128.load16x4_s(samples, 192), v128.load(tables, WINDOW + 48));
  const x7 = windowed(v128.load16x4_s(samples, 448), v128.load(tables, WINDOW + 112));
  const sum1 = add(x1, x5), gap1 = sub(x1, x5), sum3 = add(x3, x7), gap3 = sub(x3, x7);
  const even = add(sum0, sum2), odd = add(sum1, sum3), fourth = sub(even, odd);
  v128.store(target, add(even, odd), HARMONICS);
  v128.store(target, mul(fourth, v128.load(tables, COLUMN_TWIDDLES + 96)), HARMONICS + 1024);
  v128.store(target, mul(fourth, v128.load(tables, COLUMN_TWIDDLES + 112)), HARMONICS + 1040);
  storeTurned(target + 512, sub(sum0, sum2), sub(sum3, sum1), v128.load(tables, COLUMN_TWIDDLES + 32), v128.load(tables, COLUMN_TWIDDLES + 48));
  const real = mul(minusRootHalf, sub(gap3, gap1)), imaginary = mul(minusRootHalf, add(gap1, gap3));
  storeTurned(target + 256, add(gap0, real), sub(imaginary, gap2), v128.load(tables, COLUMN_TWIDDLES), v128.load(tables, COLUMN_TWIDDLES + 16));
  storeTurned(target + 768, sub(gap0, real), add(imaginary, gap2), v128.load(tables, COLUMN_TWIDDLES + 64), v128.load(tables, COLUMN_TWIDDLES + 80));
}

/**
 * A radix-4 step, whose results lie 16 bins apart. The two above bin 31 are stored as their mirrors,
 * with their parts swapped: that is the conjugate but for a quarter turn, which changes no power.
 */
@inline
function storeLaneBins(
  aRe: v128, aIm: v128, cRe: v128, cIm: v128, bRe: v128, bIm: v128, dRe: v128, dIm: v128,
  rising: usize, falling: usize,
): void {
  const evenRe = add(aRe, cRe), evenIm = add(aIm, cIm), oddRe = add(bRe, dRe), oddIm = add(bIm, dIm);
  v128.store(rising, add(evenRe, oddRe), LANE_BINS);
  v128.store(rising, add(evenIm, oddIm), LANE_BINS + 16);
  v128.store(falling, sub(evenIm, oddIm), LANE_BINS + 512);
  v128.store(falling, sub(evenRe, oddRe), LANE_BINS + 528);
  const acRe = sub(aRe, cRe), acIm = sub(aIm, cIm), bdRe = sub(bRe, dRe), bdIm = sub(bIm, dIm);
  v128.store(rising, add(acRe, bdIm), LANE_BINS + 512);
  v128.store(rising, sub(acIm, bdRe), LANE_BINS + 528);
  v128.store(falling, add(acIm, bdRe), LANE_BINS);
  v128.store(falling, sub(acRe, bdIm), LANE_BINS + 16);
}

/** The sum of a vector and the one four columns on. */
@inline
function sumAt(at: usize): v128 {
  return add(v128.load(at), v128.load(at, 128));
}

@inline
function gapAt(at: usize): v128 {
  return sub(v128.load(at), v128.load(at, 128));
}

/** Transforms one harmonic across the 8 columns. `offset` is 32 times its number. */
@inline
function transformHarmonic(fft: usize, offset: usize, minusRootHalf: v128): void {
  const at = fft + HARMONICS + 8 * offset;
  storeLaneBins(
    sumAt(at), sumAt(at + 16), sumAt(at + 64), sumAt(at + 80),
    sumAt(at + 32), sumAt(at + 48), sumAt(at + 96), sumAt(at + 112),
    fft + offset, fft + 512 - offset,
  );
  const minusRe1 = sub(v128.load(at, 160), v128.load(at, 32)), minusIm1 = sub(v128.load(at, 176), v128.load(at, 48));
  const re3 = gapAt(at + 96), im3 = gapAt(at + 112);
  storeLaneBins(
    gapAt(at), gapAt(at + 16), gapAt(at + 80), sub(v128.load(at, 192), v128.load(at, 64)),
    mul(minusRootHalf, add(minusRe1, minusIm1)), mul(minusRootHalf, sub(minusIm1, minusRe1)),
    mul(minusRootHalf, sub(re3, im3)), mul(minusRootHalf, add(re3, im3)),
    fft + 256 + offset, fft + 256 - offset,
  );
}

@inline function lowPairs(a: v128, b: v128): v128 { return f32x4.shuffle(a, b, 0, 4, 1, 5); }
@inline function highPairs(a: v128, b: v128): v128 { return f32x4.shuffle(a, b, 2, 6, 3, 7); }
@inline function lowHalves(a: v128, b: v128): v128 { return f32x4.shuffle(a, b, 0, 1, 4, 5); }
@inline function highHalves(a: v128, b: v128): v128 { return f32x4.shuffle(a, b, 2, 3, 6, 7); }
@inline function reversed(a: v128): v128 { return f32x4.shuffle(a, a, 3, 2, 1, 0); }

@inline
function powerOf(real: v128, imaginary: v128): v128 {
  return add(mul(real, real), mul(imaginary, imaginary));
}

/** Joins the lanes at four bins k, which gives the powers at k, 64 − k, 64 + k and 128 − k. */
@inline
function join(at: usize, twiddles: usize, rising: usize, falling: usize): void {
  const r0 = v128.load(at), r1 = v128.load(at, 32), r2 = v128.load(at, 64), r3 = v128.load(at, 96);
  const ra = lowPairs(r0, r1), rb = lowPairs(r2, r3), rc = highPairs(r0, r1), rd = highPairs(r2, r3);
  const i0 = v128.load(at, 16), i1 = v128.load(at, 48), i2 = v128.load(at, 80), i3 = v128.load(at, 112);
  const ia = lowPairs(i0, i1), ib = lowPairs(i2, i3), ic = highPairs(i0, i1), id = highPairs(i2, i3);

  const aRe = lowHalves(ra, rb), aIm = lowHalves(ia, ib);
  let real = lowHalves(rc, rd), imaginary = lowHalves(ic, id);
  let cosine = v128.load(twiddles, 32), sine = v128.load(twiddles, 48);
  const cRe = sub(mul(real, cosine), mul(imaginary, sine)), cIm = add(mul(real, sine), mul(imaginary, cosine));
  real = highHalves(ra, rb); imaginary = highHalves(ia, ib);
  cosine = v128.load(twiddles); sine = v128.load(twiddles, 16);
  const bRe = sub(mul(real, cosine), mul(imaginary, sine)), bIm = add(mul(real, sine), mul(imaginary, cosine));
  real = highHalves(rc, rd); imaginary = highHalves(ic, id);
  cosine = v128.load(twiddles, 64); sine = v128.load(twiddles, 80);
  const dRe = sub(mul(real, cosine), mul(imaginary, sine)), dIm = add(mul(real, sine), mul(imaginary, cosine));

  const evenRe = add(aRe, cRe), evenIm = add(aIm, cIm), oddRe = add(bRe, dRe), oddIm = add(bIm, dIm);
  v128.store(rising, powerOf(add(evenRe, oddRe), add(evenIm, oddIm)), POWER + 4);
  v128.store(falling, reversed(powerOf(sub(evenRe, oddRe), sub(evenIm, oddIm))), POWER + 384);
  const acRe = sub(aRe, cRe), acIm = sub(aIm, cIm), bdRe = sub(bRe, dRe), bdIm = sub(bIm, dIm);
  v128.store(rising, powerOf(add(acRe, bdIm), sub(acIm, bdRe)), POWER + 260);
  v128.store(falling, reversed(powerOf(sub(acRe, bdIm), add(acIm, bdRe))), POWER + 128);
}

/** Fills POWER from the 512 bytes that start at byte `start`, a multiple of 16, of a ring. */
export function powerSpectrum(fft: usize, ring: usize, mask: usize, start: usize): void {
  let samples = ring + (start & mask);
  if ((start & mask) + 511 > mask) {
    samples = fft + LANE_BINS;
    for (let at: usize = 0; at < 512; at += 32) {
      v128.store(samples + at, v128.load(ring + ((start + at) & mask)));
      v128.store(samples + at, v128.load(ring + ((start + at + 16) & mask)), 16);
    }
  }
  const minusRootHalf = v128.load(fft, MINUS_ROOT_HALF);
  for (let at: usize = 0; at < 64; at += 8) transformColumn(samples + at, fft + 16 * at, fft + 4 * at, minusRootHalf);
  for (let offset: usize = 0; offset <= 128; offset += 32) transformHarmonic(fft, offset, minusRootHalf);
  for (let at: usize = 0; at < 128; at += 16) {
    join(fft + LANE_BINS + 32 + 8 * at, fft + LANE_TWIDDLES + 6 * at, fft + at, fft + 112 - at);
  }
  // The lanes' bin 0 is real, and gives bins 0 and 64.
  const lanes = v128.load(fft, LANE_BINS);
  const sum = sumLanes(lanes), gaps = sub(lanes, highHalves(lanes, lanes));
  store<f32>(fft, sum * sum, POWER);
  store<f32>(fft, f32x4.extract_lane(mul(gaps, gaps), 0) + f32x4.extract_lane(mul(gaps, gaps), 1), POWER + 256);
}

@inline
export function binPower(fft: usize, bin: i32): f32 {
  return load<f32>(fft + POWER + (<usize>bin << 2));
}

/** The frequency of the peak at a bin. This is exact for a steady sine. */
@inline
export function peakHz(fft: usize, bin: i32): f32 {
  const below = sqrt(binPower(fft, bin - 1)), above = sqrt(binPower(fft, bin + 1));
  return BIN_HZ * (<f32>bin + 2 * (above - below) / (below + 2 * sqrt(binPower(fft, bin)) + above + <f32>1e-9));
}
