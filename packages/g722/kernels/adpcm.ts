// G.722 at 64 kbit/s, bit for bit: a quadrature mirror filter, and an ADPCM coder in each band.
// The names in capitals in the comments are the blocks of the Recommendation's §6.2.
//
// Both bands are worked on at once. A "pair" is the low band's 16-bit value and then the high band's.

// The layout of the tables that src/tables.ts builds. All are 16-bit.
/** The filter's 24 taps, oldest sample first, for each value of the pair that it makes. */
const SPLIT_TAPS = 0;
const JOIN_TAPS = 96;
/** For each low-band code, its output level. */
const LEVELS = 192;
/** For the top four bits of a low-band code and then for each high-band code: a level and a log step. */
const ADAPTATIONS = 320;
const HIGH_ADAPTATIONS = ADAPTATIONS + 64;
/** For each 64th log step, a quarter of the low band's step. The high band's is a quarter again. */
const STEPS = 400;
/** For each 64th log step of the low band, 32 decision levels. */
const DECISIONS = 1120;
/** Room for the filter's history and a block, and for the block's bands. All streams share it. */
const WORK = DECISIONS + 289 * 64;
const BANDS = WORK + 704;

const HISTORY_BYTES = 44;
const BLOCK_OCTETS = 160;

/** It starts as zeros. Where a vector stands for one pair, the rest of it means nothing. */
@unmanaged
class Coder {
  /** The zero section's first four coefficients and the other two, and its past differences, doubled. */
  nearZeros: v128;
  farZeros: v128;
  nearDifferences: v128;
  farDifferences: v128;
  pole1: v128;
  pole2: v128;
  /** The last two partly reconstructed signals, and the last two reconstructed ones, doubled. */
  partials: v128;
  reconstructed: v128;
  zeroEstimate: v128;
  estimate: v128;
  lowLogStep: i32;
  highLogStep: i32;
}

/** The filter's history follows. */
const HISTORY = 176;

@inline function all(value: i16): v128 { return i16x8.splat(value); }
@inline function pairOf(low: i32, high: i32): v128 { return i32x4.splat((low & 0xffff) | (high << 16)); }
@inline function second(pairs: v128): v128 { return i32x4.shuffle(pairs, pairs, 1, 1, 1, 1); }
@inline function third(pairs: v128): v128 { return i32x4.shuffle(pairs, pairs, 2, 2, 2, 2); }
@inline function fourth(pairs: v128): v128 { return i32x4.shuffle(pairs, pairs, 3, 3, 3, 3); }
/** The first pair of each. */
@inline function both(a: v128, b: v128): v128 { return i32x4.shuffle(a, b, 0, 4, 1, 5); }
@inline function doubled(a: v128): v128 { return i16x8.add_sat_s(a, a); }
@inline function within(a: v128, most: v128): v128 { return i16x8.max_s(i16x8.min_s(a, most), i16x8.neg(most)); }
@inline function limit(a: v128): v128 { return i16x8.max_s(i16x8.min_s(a, all(16383)), all(-16384)); }

/** a·b >> 15 */
@inline
function product(a: v128, b: v128): v128 {
  return i16x8.narrow_i32x4_s(i32x4.shr_s(i32x4.extmul_low_i16x8_s(a, b), 15), i32x4.shr_s(i32x4.extmul_high_i16x8_s(a, b), 15));
}

/** ((2^bits − 1)·a) >> bits, for any value but −32768. */
@inline
function leaked(a: v128, bits: i32): v128 {
  return i16x8.add(a, i16x8.shr_s(i16x8.sub_sat_s(all(0), a), bits));
}

/** UPZERO. */
@inline
function adaptedZeros(zeros: v128, past: v128, difference: v128, size: v128): v128 {
  const unlike = i16x8.shr_s(v128.xor(difference, past), 15);
  const kept = i16x8.sub(leaked(zeros, 8), i16x8.eq(zeros, all(-32768)));
  return i16x8.add(kept, i16x8.sub(v128.xor(size, unlike), unlike));
}

/** Adapts both predictors to a quantised difference, which is in every pair. */
@inline
function predict(coder: Coder, difference: v128): void {
  // PARREC, UPPOL2 and UPPOL1. `like` is -1 where the signs agree.
  const partial = i16x8.add_sat_s(coder.zeroEstimate, difference);
  const like = i16x8.gt_s(v128.xor(both(partial, partial), coder.partials), all(-1));
  const pull = i16x8.shr_s(i16x8.sub_sat_s(v128.xor(doubled(doubled(coder.pole1)), like), like), 7);
  const push = i16x8.sub(v128.and(second(like), all(256)), all(128));
  const pole2 = within(i16x8.add(i16x8.add(leaked(coder.pole2, 7), push), pull), all(12288));
  const moved = i16x8.add(i16x8.sub(leaked(coder.pole1, 8), all(192)), v128.and(like, all(384)));
  const pole1 = within(moved, i16x8.sub(all(15360), pole2));
  coder.pole1 = pole1;
  coder.pole2 = pole2;
  coder.partials = both(partial, coder.partials);

  // RECONS and DELAYA.
  const reconstructed = both(doubled(i16x8.add_sat_s(coder.estimate, difference)), coder.reconstructed);
  const near = coder.nearDifferences, far = coder.farDifferences;
  const size = v128.andnot(all(128), i16x8.eq(difference, all(0)));
  const nearZeros = adaptedZeros(coder.nearZeros, near, difference, size);
  const farZeros = adaptedZeros(coder.farZeros, far, difference, size);
  const nextNear = i32x4.shuffle(doubled(difference), near, 3, 4, 5, 6);
  const nextFar = i32x4.shuffle(near, far, 3, 4, 5, 6);
  coder.reconstructed = reconstructed;
  coder.nearZeros = nearZeros;
  coder.farZeros = farZeros;
  coder.nearDifferences = nextNear;
  coder.farDifferences = nextFar;

  // FILTEZ, which saturates at each step from the oldest term; FILTEP and PREDIC.
  const nearTerms = product(nearZeros, nextNear);
  const farTerms = product(i64x2.shuffle(farZeros, both(pole1, pole2), 0, 2), i64x2.shuffle(nextFar, reconstructed, 0, 2));
  const farSums = i16x8.add_sat_s(farTerms, i32x4.shuffle(farTerms, farTerms, 1, 0, 3, 2));
  const older = i16x8.add_sat_s(i16x8.add_sat_s(farSums, fourth(nearTerms)), third(nearTerms));
  const zeroEstimate = i16x8.add_sat_s(i16x8.add_sat_s(older, second(nearTerms)), nearTerms);
  coder.zeroEstimate = zeroEstimate;
  coder.estimate = i16x8.add_sat_s(zeroEstimate, third(farSums));
}

/** SCALEL and SCALEH. */
@inline
function stepOf(tables: usize, logStep: i32): i32 {
  return load<i16>(tables + ((logStep >> 6) << 1), STEPS);
}

/** LOGSCL and LOGSCH. */
@inline
function nextLogStep(logStep: i32, entry: usize, highest: i32): i32 {
  return max(0, min(highest, ((127 * logStep) >> 7) + <i32>load<i16>(entry, 2)));
}

/** Adapts both bands to an octet's codes, and returns the high band's quantised difference. */
@inline
function adapt(tables: usize, coder: Coder, lowCode: i32, highCode: i32, lowStep: i32, highStep: i32): i32 {
  const low = tables + ADAPTATIONS + (lowCode & 60), high = tables + HIGH_ADAPTATIONS + (highCode << 2);
  // INVQAL and INVQAH.
  const highDifference = (highStep * <i32>load<i16>(high)) >> 12;
  predict(coder, pairOf((lowStep * <i32>load<i16>(low)) >> 12, highDifference));
  coder.lowLogStep = nextLogStep(coder.lowLogStep, low, 18432);
  coder.highLogStep = nextLogStep(coder.highLogStep, high, 22528);
  return highDifference;
}

/** Makes a pair of each 24 values, two further on each time. */
function filter(taps: usize, from: usize, to: usize, bytes: usize, shift: i32): void {
  const a0 = v128.load(taps), a1 = v128.load(taps, 16), a2 = v128.load(taps, 32);
  const b0 = v128.load(taps, 48), b1 = v128.load(taps, 64), b2 = v128.load(taps, 80);
  for (const end = from + bytes; from < end; from += 4, to += 4) {
    const x0 = v128.load(from), x1 = v128.load(from, 16), x2 = v128.load(from, 32);
    const a = i32x4.add(i32x4.add(i32x4.dot_i16x8_s(x0, a0), i32x4.dot_i16x8_s(x1, a1)), i32x4.dot_i16x8_s(x2, a2));
    const b = i32x4.add(i32x4.add(i32x4.dot_i16x8_s(x0, b0), i32x4.dot_i16x8_s(x1, b1)), i32x4.dot_i16x8_s(x2, b2));
    const halves = i32x4.add(both(a, b), i32x4.shuffle(a, b, 2, 6, 3, 7));
    const sums = i32x4.shr_s(i32x4.add(halves, i64x2.shuffle(halves, halves, 1, 0)), shift);
    v128.store32_lane(to, i16x8.narrow_i32x4_s(sums, sums), 0);
  }
}

/** A bit for each of 16 decision levels that is above the magnitude. */
@inline
function above(levels: usize, magnitude: v128): i32 {
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.gt_s(v128.load(levels), magnitude), i16x8.gt_s(v128.load(levels, 16), magnitude)));
}

/** QUANTL. */
@inline
function quantiseLow(levels: usize, magnitudes: v128, isNegative: bool): i32 {
  const magnitude = i16x8.shuffle(magnitudes, magnitudes, 0, 0, 0, 0, 0, 0, 0, 0);
  const interval = 1 + ctz(above(levels, magnitude) | (above(levels + 32, magnitude) << 16) | (1 << 29));
  return select(select(64, 34, interval <= 2), 62, isNegative) - interval;
}

/** Makes an octet of each two samples. */
export function encode(tables: usize, state: usize, samples: usize, octets: usize, count: i32): void {
  const coder = changetype<Coder>(state);
  const work = tables + WORK, bands = tables + BANDS;
  for (; count > 0; count -= BLOCK_OCTETS, samples += 4 * BLOCK_OCTETS) {
    const bytes = 4 * min(count, BLOCK_OCTETS);
    memory.copy(work, state + HISTORY, HISTORY_BYTES);
    memory.copy(work + HISTORY_BYTES, samples, bytes);
    memory.copy(state + HISTORY, work + bytes, HISTORY_BYTES);
    filter(tables + SPLIT_TAPS, work, bands, bytes, 14);
    for (let at = bands; at < bands + bytes; at += 4) {
      const errors = i16x8.sub_sat_s(limit(v128.load32_zero(at)), coder.estimate);
      const magnitudes = v128.xor(errors, i16x8.shr_s(errors, 15));
      const signs = i8x16.bitmask(errors);
      const highStep = stepOf(tables, coder.highLogStep) & ~3;
      const lowCode = quantiseLow(tables + DECISIONS + (coder.lowLogStep & ~63), magnitudes, (signs & 2) != 0);
      // QUANTH.
      const highCode = ((~signs >> 2) & 2) | i32(<i32>i16x8.extract_lane_u(magnitudes, 1) < (564 * highStep) >> 12);
      adapt(tables, coder, lowCode, highCode, stepOf(tables, coder.lowLogStep) << 2, highStep);
      store<u8>(octets++, (highCode << 6) | lowCode);
    }
  }
}

/** Makes two samples of each octet. */
export function decode(tables: usize, state: usize, octets: usize, samples: usize, count: i32): void {
  const coder = changetype<Coder>(state);
  const work = tables + WORK;
  for (; count > 0; count -= BLOCK_OCTETS, samples += 4 * BLOCK_OCTETS) {
    const bytes = 4 * min(count, BLOCK_OCTETS);
    memory.copy(work, state + HISTORY, HISTORY_BYTES);
    for (let at = work; at < work + bytes; at += 4) {
      const octet = <i32>load<u8>(octets++);
      const estimate = coder.estimate;
      const lowStep = stepOf(tables, coder.lowLogStep) << 2;
      const high = adapt(tables, coder, octet, octet >> 6, lowStep, stepOf(tables, coder.highLogStep) & ~3);
      const low = (lowStep * <i32>load<i16>(tables + ((octet & 63) << 1), LEVELS)) >> 12;
      v128.store32_lane(at + HISTORY_BYTES, limit(i16x8.add_sat_s(estimate, pairOf(low, high))), 0);
    }
    memory.copy(state + HISTORY, work + bytes, HISTORY_BYTES);
    filter(tables + JOIN_TAPS, work, samples, bytes, 11);
  }
}
