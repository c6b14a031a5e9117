// From samples to the amplitudes of the two tones.
import { firstNeeded, marks, Receiver, samples, SPACE } from './receiver';

@inline
function squares(sums: v128): v128 {
  const value = f32x4.convert_i32x4_s(sums);
  return f32x4.mul(value, value);
}

/** Adds neighbouring lanes: those of `a` and then those of `b`. */
@inline
export function pairSums(a: v128, b: v128): v128 {
  return f32x4.add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

@inline
export function sumOf(lanes: v128): f32 {
  const pairs = pairSums(lanes, lanes);
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** What eight samples add to the four filters. Lane `n` of `t0` to `t3` weighs their pairs `n ^ 0` to `n ^ 3`. */
@inline
function weighEight(at: usize, t0: v128, t1: v128, t2: v128, t3: v128): v128 {
  const x = v128.load(at);
  return i32x4.add(
    i32x4.add(i32x4.dot_i16x8_s(x, t0), i32x4.dot_i16x8_s(v128.shuffle<i32>(x, x, 1, 0, 3, 2), t1)),
    i32x4.add(i32x4.dot_i16x8_s(v128.shuffle<i32>(x, x, 2, 3, 0, 1), t2), i32x4.dot_i16x8_s(v128.shuffle<i32>(x, x, 3, 2, 1, 0), t3)),
  );
}

/**
 * Measures any four points, given where their samples begin, with the four filters in the lanes.
 * Their marks go to `output`, and their spaces `SPACE` further on.
 */
@inline
export function measureFour(r: Receiver, a: usize, b: usize, c: usize, d: usize, output: usize): void {
  const taps = r.taps, end = <usize>(r.tapCount << 1);
  let t0 = v128.load(taps), t1 = v128.load(taps, 16), t2 = v128.load(taps, 32), t3 = v128.load(taps, 48);
  let sumA = weighEight(a, t0, t1, t2, t3), sumB = weighEight(b, t0, t1, t2, t3);
  let sumC = weighEight(c, t0, t1, t2, t3), sumD = weighEight(d, t0, t1, t2, t3);
  for (let at: usize = 16; at < end; at += 16) {
    const next = taps + 4 * at;
    t0 = v128.load(next), t1 = v128.load(next, 16), t2 = v128.load(next, 32), t3 = v128.load(next, 48);
    sumA = i32x4.add(sumA, weighEight(a + at, t0, t1, t2, t3));
    sumB = i32x4.add(sumB, weighEight(b + at, t0, t1, t2, t3));
    sumC = i32x4.add(sumC, weighEight(c + at, t0, t1, t2, t3));
    sumD = i32x4.add(sumD, weighEight(d + at, t0, t1, t2, t3));
  }
  const early = pairSums(squares(sumA), squares(sumB)), late = pairSums(squares(sumC), squares(sumD));
  const scale = f32x4.splat(r.scale);
  v128.store(output, f32x4.mul(f32x4.sqrt(v128.shuffle<f32>(early, late, 0, 2, 4, 6)), scale));
  v128.store(output, f32x4.mul(f32x4.sqrt(v128.shuffle<f32>(early, late, 1, 3, 5, 7)), scale), SPACE);
}

/** Any filters. Goes on from point `count` until it has reached `end` or the samples run out. */
function filter(r: Receiver, count: i32, end: i32): i32 {
  const step = <usize>(r.hop << 1);
  let at = samples + <usize>count * step, point = marks + <usize>(count << 2);
  for (end = min(end, (r.sampleCount - r.tapCount) / r.hop - 2); count < end; count += 4, at += 4 * step, point += 16) {
    measureFour(r, at, at + step, at + 2 * step, at + 3 * step, point);
  }
  return count;
}

/** The amplitudes of one tone at four points, from the sums and differences of samples in pairs. */
@inline
function amplitudes(inner: v128, outer: v128, innerOdd: v128, outerOdd: v128, taps: usize, scale: v128): v128 {
  const even = i32x4.add(i32x4.dot_i16x8_s(inner, v128.load(taps)), i32x4.dot_i16x8_s(outer, v128.load(taps, 16)));
  const odd = i32x4.add(i32x4.dot_i16x8_s(innerOdd, v128.load(taps, 32)), i32x4.dot_i16x8_s(outerOdd, v128.load(taps, 48)));
  return f32x4.mul(f32x4.sqrt(f32x4.add(squares(even), squares(odd))), scale);
}

@inline
function low(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

@inline
function high(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/**
 * The filters of 1200 bit/s, with eight points in the lanes. A cosine is even about its middle and
 * a sine odd, which halves the products. For each tone there are four vectors of a repeated pair of
 * taps: cosine 0 and 1, cosine 2 and 3, sine 0 and 1, sine 2 and 3, counted from the middle.
 */
function filterSeven(r: Receiver, count: i32, end: i32): i32 {
  const scale = f32x4.splat(2 * r.scale), taps = r.foldedTaps;
  let at = samples + <usize>(count << 1), point = marks + <usize>(count << 2);
  for (end = min(end, r.sampleCount - 13); count < end; count += 8, at += 16, point += 32) {
    const middle = i16x8.shr_s(v128.load(at, 6), 1);
    let before = i16x8.shr_s(v128.load(at, 4), 1), after = i16x8.shr_s(v128.load(at, 8), 1);
    const sum1 = i16x8.add(after, before), difference1 = i16x8.sub(after, before);
    before = i16x8.shr_s(v128.load(at, 2), 1), after = i16x8.shr_s(v128.load(at, 10), 1);
    const sum2 = i16x8.add(after, before), difference2 = i16x8.sub(after, before);
    before = i16x8.shr_s(v128.load(at), 1), after = i16x8.shr_s(v128.load(at, 12), 1);
    const sum3 = i16x8.add(after, before), difference3 = i16x8.sub(after, before);

    let a = low(middle, sum1), b = low(sum2, sum3), c = low(middle, difference1), d = low(difference2, difference3);
    v128.store(point, amplitudes(a, b, c, d, taps, scale));
    v128.store(point, amplitudes(a, b, c, d, taps + 64, scale), SPACE);
    a = high(middle, sum1), b = high(sum2, sum3), c = high(middle, difference1), d = high(difference2, difference3);
    v128.store(point, amplitudes(a, b, c, d, taps, scale), 16);
    v128.store(point, amplitudes(a, b, c, d, taps + 64, scale), SPACE + 16);
  }
  return count;
}

/** Replaces each amplitude by the mean of it and those after it. */
function smooth(r: Receiver): void {
  const share = f32x4.splat(<f32>1 / <f32>r.smoothing);
  for (; r.pointCount + r.smoothing + 3 <= r.rawCount; r.pointCount += 4) {
    const point = marks + <usize>(r.pointCount << 2);
    let mark = f32x4.splat(0), space = mark;
    for (let n = 0; n < r.smoothing; n++) {
      mark = f32x4.add(mark, v128.load(point + <usize>(n << 2)));
      space = f32x4.add(space, v128.load(point + <usize>(n << 2), SPACE));
    }
    v128.store(point, f32x4.mul(mark, share));
    v128.store(point, f32x4.mul(space, share), SPACE);
  }
}

/** Works out the points that are still needed, in whole vectors, up to `end` or as far as the samples allow. */
export function measure(r: Receiver, end: i32): void {
  const first = max(r.rawCount, firstNeeded(r));
  r.rawCount = r.foldedTaps ? filterSeven(r, first, end) : filter(r, first, end);
  if (r.smoothing > 1) smooth(r);
  else r.pointCount = r.rawCount;
}

/**
 * The mean square of the line over `bits` bits, from the one whose middle is at `place`. It is
 * taken of x[n + 2] - x[n], which leaves out DC and hum.
 */
export function energyOf(r: Receiver, place: i32, bits: i32): f32 {
  const first = ((place - (r.period >> 1)) >> 16) * r.hop + r.middle;
  const length = (((bits * r.period) >> 16) * r.hop + 7) & ~7;
  let at = samples + <usize>(first << 1);
  let sum = f32x4.splat(0);
  for (const end = at + <usize>(length << 1); at < end; at += 16) {
    const change = i16x8.max_s(i16x8.sub_sat_s(v128.load(at, 4), v128.load(at)), i16x8.splat(-32767));
    sum = f32x4.add(sum, f32x4.convert_i32x4_s(i32x4.dot_i16x8_s(change, change)));
  }
  return sumOf(sum) / <f32>length;
}
