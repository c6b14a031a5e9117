// The power spectrum of 256 real samples through a Hann window, in bins of 31.25 Hz.
//
// Even and odd samples form 128 complex values. Each SIMD lane transforms every fourth of them,
// one radix-4 step across the lanes joins the four results, and a last pass separates even from odd.

// The layout of the block that fft-tables.ts builds. A complex vector is 4 reals, then 4 imaginaries.
const WINDOW: usize = 0;
const LANE_TWIDDLES: usize = 1024;
const JOIN_TWIDDLES: usize = 2048;
const SPLIT_TWIDDLES: usize = 3072;
const WORK: usize = 4096;
const REAL: usize = 5120;
const IMAGINARY: usize = REAL + 528;
/** 128 floats, with 16 bytes of zeros on each side. A steady sine of peak A sums to A² over its bins. */
export const POWER: usize = IMAGINARY + 528 + 16;

export const BINS: i32 = 128;
export const BIN_HZ: f32 = 31.25;

@inline
function storeTurned(target: usize, real: v128, imaginary: v128, twiddle: usize): void {
  const cosine = v128.load(twiddle);
  const sine = v128.load(twiddle, 16);
  v128.store(target, f32x4.sub(f32x4.mul(real, cosine), f32x4.mul(imaginary, sine)));
  v128.store(target, f32x4.add(f32x4.mul(real, sine), f32x4.mul(imaginary, cosine)), 16);
}

/** One decimation-in-frequency butterfly, into four complex vectors that lie `span` bytes apart. */
@inline
function butterfly(
  aRe: v128, aIm: v128, cRe: v128, cIm: v128, bRe: v128, bIm: v128, dRe: v128, dIm: v128,
  at: usize, span: usize, twiddles: usize, step: usize,
): void {
  const b = at + span, c = at + 2 * span, d = at + 3 * span;
  const evenRe = f32x4.add(aRe, cRe), evenIm = f32x4.add(aIm, cIm);
  const oddRe = f32x4.add(bRe, dRe), oddIm = f32x4.add(bIm, dIm);
  const acRe = f32x4.sub(aRe, cRe), acIm = f32x4.sub(aIm, cIm);
  const bdRe = f32x4.sub(bRe, dRe), bdIm = f32x4.sub(bIm, dIm);
  v128.store(at, f32x4.add(evenRe, oddRe));
  v128.store(at, f32x4.add(evenIm, oddIm), 16);
  storeTurned(b, f32x4.add(acRe, bdIm), f32x4.sub(acIm, bdRe), twiddles + step);
  storeTurned(c, f32x4.sub(evenRe, oddRe), f32x4.sub(evenIm, oddIm), twiddles + 2 * step);
  storeTurned(d, f32x4.sub(acRe, bdIm), f32x4.add(acIm, bdRe), twiddles + 3 * step);
}

@inline
function evenOf(samples: v128, window: usize): v128 {
  return f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(samples, 16), 16)), v128.load(window, WINDOW));
}

@inline
function oddOf(samples: v128, window: usize): v128 {
  return f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_s(samples, 16)), v128.load(window, WINDOW + 16));
}

@inline
function secondButterfly(at: usize, twiddles: usize, step: usize): void {
  butterfly(
    v128.load(at), v128.load(at, 16), v128.load(at, 128), v128.load(at, 144),
    v128.load(at, 64), v128.load(at, 80), v128.load(at, 192), v128.load(at, 208),
    at, 64, twiddles, step,
  );
}

/** Finishes the lanes' transforms at a pair of vectors, and turns both results for the join. */
@inline
function lastPair(at: usize, twiddle: usize): void {
  const aRe = v128.load(at), aIm = v128.load(at, 16), bRe = v128.load(at, 32), bIm = v128.load(at, 48);
  storeTurned(at, f32x4.add(aRe, bRe), f32x4.add(aIm, bIm), twiddle);
  storeTurned(at + 32, f32x4.sub(aRe, bRe), f32x4.sub(aIm, bIm), twiddle + 32);
}

/** Transposes four complex vectors that lie 256 bytes apart, and transforms across their lanes. */
@inline
function join(at: usize, output: usize): void {
  const r0 = v128.load(at), r1 = v128.load(at, 256), r2 = v128.load(at, 512), r3 = v128.load(at, 768);
  const ra = f32x4.shuffle(r0, r1, 0, 4, 1, 5), rb = f32x4.shuffle(r0, r1, 2, 6, 3, 7);
  const rc = f32x4.shuffle(r2, r3, 0, 4, 1, 5), rd = f32x4.shuffle(r2, r3, 2, 6, 3, 7);
  const sumRe0 = f32x4.add(ra, rb), sumRe1 = f32x4.add(rc, rd);
  const gapRe0 = f32x4.sub(ra, rb), gapRe1 = f32x4.sub(rc, rd);
  const i0 = v128.load(at, 16), i1 = v128.load(at, 272), i2 = v128.load(at, 528), i3 = v128.load(at, 784);
  const ia = f32x4.shuffle(i0, i1, 0, 4, 1, 5), ib = f32x4.shuffle(i0, i1, 2, 6, 3, 7);
  const ic = f32x4.shuffle(i2, i3, 0, 4, 1, 5), id = f32x4.shuffle(i2, i3, 2, 6, 3, 7);
  const sumIm0 = f32x4.add(ia, ib), sumIm1 = f32x4.add(ic, id);
  const gapIm0 = f32x4.sub(ia, ib), gapIm1 = f32x4.sub(ic, id);

  const evenRe = f32x4.shuffle(sumRe0, sumRe1, 0, 1, 4, 5), oddRe = f32x4.shuffle(sumRe0, sumRe1, 2, 3, 6, 7);
  const evenIm = f32x4.shuffle(sumIm0, sumIm1, 0, 1, 4, 5), oddIm = f32x4.shuffle(sumIm0, sumIm1, 2, 3, 6, 7);
  v128.store(output, f32x4.add(evenRe, oddRe), REAL);
  v128.store(output, f32x4.add(evenIm, oddIm), IMAGINARY);
  v128.store(output, f32x4.sub(evenRe, oddRe), REAL + 256);
  v128.store(output, f32x4.sub(evenIm, oddIm), IMAGINARY + 256);
  const acRe = f32x4.shuffle(gapRe0, gapRe1, 0, 1, 4, 5), bdRe = f32x4.shuffle(gapRe0, gapRe1, 2, 3, 6, 7);
  const acIm = f32x4.shuffle(gapIm0, gapIm1, 0, 1, 4, 5), bdIm = f32x4.shuffle(gapIm0, gapIm1, 2, 3, 6, 7);
  v128.store(output, f32x4.add(acRe, bdIm), REAL + 128);
  v128.store(output, f32x4.sub(acIm, bdRe), IMAGINARY + 128);
  v128.store(output, f32x4.sub(acRe, bdIm), REAL + 384);
  v128.store(output, f32x4.add(acIm, bdRe), IMAGINARY + 384);
}

@inline
function reversed(vector: v128): v128 {
  return f32x4.shuffle(vector, vector, 3, 2, 1, 0);
}

@inline
function powerOf(real: v128, imaginary: v128): v128 {
  return f32x4.add(f32x4.mul(real, real), f32x4.mul(imaginary, imaginary));
}

/** Fills POWER from the 512 bytes that start at byte `start`, a multiple of 16, of a ring. */
export function powerSpectrum(fft: usize, ring: usize, mask: usize, start: usize): void {
  const work = fft + WORK;
  for (let at: usize = 0; at < 256; at += 32) {
    const from = start + (at >> 1), window = fft + at;
    const a = v128.load(ring + (from & mask)), c = v128.load(ring + ((from + 256) & mask));
    const b = v128.load(ring + ((from + 128) & mask)), d = v128.load(ring + ((from + 384) & mask));
    butterfly(
      evenOf(a, window), oddOf(a, window), evenOf(c, window + 512), oddOf(c, window + 512),
      evenOf(b, window + 256), oddOf(b, window + 256), evenOf(d, window + 768), oddOf(d, window + 768),
      work + at, 256, fft + LANE_TWIDDLES, at,
    );
  }
  for (let at: usize = 0; at < 1024; at += 256) {
    secondButterfly(work + at, fft + LANE_TWIDDLES, 0);
    secondButterfly(work + at + 32, fft + LANE_TWIDDLES, 128);
  }
  for (let at: usize = 0; at < 1024; at += 64) lastPair(work + at, fft + JOIN_TWIDDLES + at);
  for (let n: usize = 0; n < 8; n++) join(work + 32 * n, fft + 16 * (n >> 1) + 64 * (n & 1));

  store<f32>(fft, load<f32>(fft, REAL), REAL + 512);
  store<f32>(fft, load<f32>(fft, IMAGINARY), IMAGINARY + 512);
  // Each step gives bins k to k + 3 and their mirrors about bin 64.
  for (let at: usize = 0; at <= 256; at += 16) {
    const mirror = fft + 500 - at;
    const aRe = v128.load(fft + at, REAL), aIm = v128.load(fft + at, IMAGINARY);
    const bRe = reversed(v128.load(mirror, REAL)), bIm = reversed(v128.load(mirror, IMAGINARY));
    const evenRe = f32x4.add(aRe, bRe), evenIm = f32x4.sub(aIm, bIm);
    const oddRe = f32x4.add(aIm, bIm), oddIm = f32x4.sub(bRe, aRe);
    const cosine = v128.load(fft + 2 * at, SPLIT_TWIDDLES), sine = v128.load(fft + 2 * at, SPLIT_TWIDDLES + 16);
    const turnedRe = f32x4.sub(f32x4.mul(oddRe, cosine), f32x4.mul(oddIm, sine));
    const turnedIm = f32x4.add(f32x4.mul(oddRe, sine), f32x4.mul(oddIm, cosine));
    v128.store(fft + at, powerOf(f32x4.add(evenRe, turnedRe), f32x4.add(evenIm, turnedIm)), POWER);
    v128.store(mirror, reversed(powerOf(f32x4.sub(evenRe, turnedRe), f32x4.sub(evenIm, turnedIm))), POWER);
  }
  store<f32>(fft, 0, POWER + 512);
}

@inline
export function binPower(fft: usize, bin: i32): f32 {
  return load<f32>(fft + POWER + (<usize>bin << 2));
}
