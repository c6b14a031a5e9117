// From samples to the amplitudes of the two tones.
import { marks, Receiver, samples, SPACE } from './receiver';

@inline
function weigh(at: usize, taps: v128): v128 {
  return i32x4.dot_i16x8_s(v128.load32_splat(at), taps);
}

@inline
function squares(sums: v128): v128 {
  const value = f32x4.convert_i32x4_s(sums);
  return f32x4.mul(value, value);
}

/** Adds neighbouring lanes: those of `a` and then those of `b`. */
@inline
function pairSums(a: v128, b: v128): v128 {
  return f32x4.add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

/** Any filters, with the four of them in the lanes. */
function filter(r: Receiver, count: i32): i32 {
  const step = <usize>(r.hop << 1);
  const lastTaps = r.taps + <usize>(r.tapPairs << 4);
  const scale = f32x4.splat(r.scale);
  const firstTaps = r.taps, input = samples, output = marks;
  for (const last = (r.sampleCount - 2 * r.tapPairs) / r.hop - 3; count <= last; count += 4) {
    let a = i32x4.splat(0), b = a, c = a, d = a;
    let at = input + <usize>count * step;
    for (let next = firstTaps; next < lastTaps; next += 32, at += 8) {
      const taps = v128.load(next), more = v128.load(next, 16);
      a = i32x4.add(a, i32x4.add(weigh(at, taps), weigh(at + 4, more)));
      b = i32x4.add(b, i32x4.add(weigh(at + step, taps), weigh(at + step + 4, more)));
      c = i32x4.add(c, i32x4.add(weigh(at + 2 * step, taps), weigh(at + 2 * step + 4, more)));
      d = i32x4.add(d, i32x4.add(weigh(at + 3 * step, taps), weigh(at + 3 * step + 4, more)));
    }
    const early = pairSums(squares(a), squares(b));
    const late = pairSums(squares(c), squares(d));
    const point = output + <usize>(count << 2);
    v128.store(point, f32x4.mul(f32x4.sqrt(v128.shuffle<f32>(early, late, 0, 2, 4, 6)), scale));
    v128.store(point, f32x4.mul(f32x4.sqrt(v128.shuffle<f32>(early, late, 1, 3, 5, 7)), scale), SPACE);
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
function filterSeven(r: Receiver, count: i32): i32 {
  const scale = f32x4.splat(2 * r.scale), taps = r.taps;
  let at = samples + <usize>(count << 1), point = marks + <usize>(count << 2);
  for (const last = r.sampleCount - 14; count <= last; count += 8, at += 16, point += 32) {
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

/** Works out every point that the samples allow, in whole vectors. */
export function measure(r: Receiver): void {
  r.rawCount = r.tapPairs == 0 ? filterSeven(r, r.rawCount) : filter(r, r.rawCount);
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
  sum = pairSums(sum, sum);
  return (f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1)) / <f32>length;
}
