// Reads one unit: a character with its start and stop bits, or eight sync bits.
//
// A bit is a pair of amplitudes, and is decided by which of the two typical pairs it is nearer to.
// That undoes twist. The "eye" is the square of their distance over the scatter of the bits around
// them: about 2 for noise, and 12 where one bit in 300 is wrong.
import { energyOf } from './filters';
import { larger, marks, POINT, pointAt, Receiver, smaller, SPACE } from './receiver';

/** How many units the typical amplitudes remember. */
export const MOST_UNITS = 16;

// A bit's value is markWeight * mark - spaceWeight * space - bias: 1 for a typical 1, -1 for a 0.
let markWeight: f32 = 0;
let spaceWeight: f32 = 0;
let bias: f32 = 0;

// What `read` found.
export let bits = 0;
let markCount: f32 = 0;
export let spaceCount: f32 = 0;
export let markOnMark: f32 = 0;
export let spaceOnMark: f32 = 0;
export let markOnSpace: f32 = 0;
export let spaceOnSpace: f32 = 0;
/** The sum of the squares of the distances of the bits from the four means above. */
let spread: f32 = 0;
/** Set by `trackedEye` and `blindEye`. */
export let scatter: f32 = 0;

/** Decides by the stronger tone alone. */
export function weighBlindly(): void {
  markWeight = spaceWeight = 1;
  bias = 0;
}

@inline
export function weighBy(markOn1: f32, spaceOn1: f32, markOn0: f32, spaceOn0: f32): void {
  const mark = markOn1 - markOn0;
  const space = spaceOn0 - spaceOn1;
  const scale: f32 = 2 / (mark * mark + space * space + 1e-6);
  markWeight = mark * scale;
  spaceWeight = space * scale;
  bias = 0.5 * (markWeight * (markOn1 + markOn0) - spaceWeight * (spaceOn1 + spaceOn0));
}

@inline
export function valueAt(point: usize): f32 {
  return markWeight * load<f32>(point) - spaceWeight * load<f32>(point, SPACE) - bias;
}

/** The values of four points in a row. */
@inline
export function valuesAt(point: usize): v128 {
  return values(point, f32x4.splat(markWeight), f32x4.splat(spaceWeight), f32x4.splat(bias));
}

@inline
function values(point: usize, mark: v128, space: v128, offset: v128): v128 {
  const difference = f32x4.sub(f32x4.mul(v128.load(point), mark), f32x4.mul(v128.load(point, SPACE), space));
  return f32x4.sub(difference, offset);
}

/** The ratio of space to mark half way through an edge. */
@inline
export function evenRatio(r: Receiver): f32 {
  return (r.spaceOnMark + r.spaceOnSpace) / (r.markOnMark + r.markOnSpace);
}

/** Space is setting in where it is this many times what either tone was a bit before. */
export const RISE: f32 = 3;

/** Of four points, those at which mark has turned to space, or space is setting in. */
@inline
export function edgesAt(at: usize, ratio: v128, rise: v128): v128 {
  const space = v128.load(at, SPACE);
  const wasSpace = f32x4.gt(v128.load(at, SPACE - 4), f32x4.mul(v128.load(at - 4), ratio));
  const isRising = f32x4.gt(space, f32x4.mul(f32x4.pmax(v128.load(at - 28), v128.load(at, SPACE - 28)), rise));
  return v128.andnot(f32x4.gt(space, f32x4.mul(v128.load(at), ratio)), v128.andnot(wasSpace, isRising));
}

/** Where mark turned to space, as places from a point of space: back as far as the point before. */
@inline
export function crossing(point: usize, ratio: f32): i32 {
  const before = ratio * load<f32>(point - 4) - load<f32>(point - 4, SPACE);
  const after = ratio * load<f32>(point) - load<f32>(point, SPACE);
  return before > 0 ? <i32>((after / (before - after)) * <f32>POINT) : 0;
}

/** The move, from -3 to 4 points, that shows the bits most clearly. A move costs `pull` times its square. */
export function bestShift(place: i32, period: i32, count: i32, isFramed: bool, pull: f32 = 0): i32 {
  const mark = f32x4.splat(markWeight), space = f32x4.splat(spaceWeight), offset = f32x4.splat(bias);
  let early = f32x4.splat(0), late = early;
  place -= 3 * POINT;
  if (isFramed) {
    // The bit before the start is a 1, and the start a 0. A stop bit may be missing.
    const before = pointAt(place - period), start = pointAt(place);
    early = f32x4.sub(values(before, mark, space, offset), values(start, mark, space, offset));
    late = f32x4.sub(values(before + 16, mark, space, offset), values(start + 16, mark, space, offset));
    place += period;
    count--;
  }
  for (; count > 0; count--, place += period) {
    const point = pointAt(place);
    early = f32x4.add(early, f32x4.abs(values(point, mark, space, offset)));
    late = f32x4.add(late, f32x4.abs(values(point + 16, mark, space, offset)));
  }
  early = f32x4.sub(early, f32x4.mul(f32x4(9, 4, 1, 0), f32x4.splat(pull)));
  late = f32x4.sub(late, f32x4.mul(f32x4(1, 4, 9, 16), f32x4.splat(pull)));
  let best = f32x4.pmax(early, late);
  best = f32x4.pmax(best, v128.shuffle<f32>(best, best, 2, 3, 0, 1));
  best = f32x4.pmax(best, v128.shuffle<f32>(best, best, 1, 0, 3, 2));
  const winners = i32x4.bitmask(f32x4.eq(early, best)) | (i32x4.bitmask(f32x4.eq(late, best)) << 4);
  return ctz(winners | 0x80) - 3;
}

/** Decides `count` bits, the first with its middle at `place`. A tone that is absent mirrors the other. */
export function read(place: i32, period: i32, count: i32): void {
  const mark = f32x4.splat(markWeight), space = f32x4.splat(spaceWeight), offset = f32x4.splat(bias);
  let all = f32x4.splat(0), ones = all, squares = all;
  let word = 0;
  for (let n = 0; n < count; n++, place += period) {
    const point = pointAt(place);
    const marks = v128.load32_splat(point), spaces = v128.load32_splat(point, SPACE);
    const isOne = f32x4.gt(f32x4.sub(f32x4.mul(marks, mark), f32x4.mul(spaces, space)), offset);
    const pair = v128.shuffle<f32>(marks, spaces, 0, 4, 1, 5);
    all = f32x4.add(all, pair);
    ones = f32x4.add(ones, v128.and(pair, isOne));
    squares = f32x4.add(squares, f32x4.mul(pair, pair));
    word |= i32x4.extract_lane(isOne, 0) & (1 << n);
  }
  bits = word;
  markCount = <f32>popcnt(word);
  spaceCount = <f32>count - markCount;
  const sums = v128.shuffle<f32>(ones, f32x4.sub(all, ones), 0, 1, 4, 5);
  const counts = v128.shuffle<f32>(f32x4.splat(markCount), f32x4.splat(spaceCount), 0, 1, 4, 5);
  let means = f32x4.div(sums, f32x4.pmax(counts, f32x4.splat(1)));
  const explained = f32x4.mul(means, sums);
  if (markCount == 0) means = v128.shuffle<f32>(means, means, 3, 2, 2, 3);
  if (spaceCount == 0) means = v128.shuffle<f32>(means, means, 0, 1, 1, 0);
  markOnMark = f32x4.extract_lane(means, 0);
  spaceOnMark = f32x4.extract_lane(means, 1);
  markOnSpace = f32x4.extract_lane(means, 2);
  spaceOnSpace = f32x4.extract_lane(means, 3);
  const left = f32x4.sub(squares, f32x4.add(explained, v128.shuffle<f32>(explained, explained, 2, 3, 0, 1)));
  spread = larger(0, f32x4.extract_lane(left, 0) + f32x4.extract_lane(left, 1));
}

@inline
function squareOf(a: f32, b: f32): f32 {
  return a * a + b * b;
}

/** The square of the distance between the receiver's typical pairs. */
@inline
export function typicalDistance(r: Receiver): f32 {
  const distance = squareOf(r.markOnMark - r.markOnSpace, r.spaceOnSpace - r.spaceOnMark);
  // One tone that swells and fades must not pass for two.
  const leads = (r.markOnMark - r.spaceOnMark) * (r.spaceOnSpace - r.markOnSpace);
  return smaller(distance, 4 * leads);
}

/** The eye of the unit, measured against the receiver's typical amplitudes. */
export function trackedEye(r: Receiver): f32 {
  // With much twist, a quiet line is near to the weaker tone.
  if (spaceCount > 4 && spaceOnSpace < 0.6 * r.spaceOnSpace) return 0;
  if (markCount > 4 && markOnMark < 0.6 * r.markOnMark) return 0;
  const marksOff = squareOf(markOnMark - r.markOnMark, spaceOnMark - r.spaceOnMark);
  const spacesOff = squareOf(markOnSpace - r.markOnSpace, spaceOnSpace - r.spaceOnSpace);
  scatter = (spread + markCount * marksOff + spaceCount * spacesOff) / (markCount + spaceCount);
  return typicalDistance(r) / (scatter + 1e-6);
}

/** The eye of the unit by its own amplitudes, or 0 if they cannot be those of two tones in turn. */
export function blindEye(r: Receiver, place: i32, period: i32, count: i32): f32 {
  const markLead = markOnMark - spaceOnMark, spaceLead = spaceOnSpace - markOnSpace;
  if (markLead < 0.15 * markOnMark || spaceLead < 0.15 * spaceOnSpace) return 0;
  if (markOnMark > 5 * spaceOnSpace || spaceOnSpace > 5 * markOnMark) return 0;
  if (strongBits(place, period, count, 0.4 * markOnMark, 0.4 * spaceOnSpace) < count) return 0;
  scatter = spread / <f32>(count - 2);
  const distance = squareOf(markOnMark - markOnSpace, spaceOnSpace - spaceOnMark);
  // Filters that span a whole bit are narrow, and tones that are off give uneven leads.
  const allowance: f32 = r.smoothing > 1 ? 2 : 3.5;
  return smaller(distance, allowance * markLead * spaceLead) / (scatter + 1e-6);
}

/** How many of the unit's bits, from the first, have at least these amplitudes. */
export function strongBits(place: i32, period: i32, count: i32, mark: f32, space: f32): i32 {
  let weak = 1 << count;
  for (let n = 0; n < count; n++, place += period) {
    const point = pointAt(place);
    weak |= (bits & (<i32>(load<f32>(point) < mark) << n)) | (~bits & (<i32>(load<f32>(point, SPACE) < space) << n));
  }
  return ctz(weak);
}

/** The share of the line's power that the unit's tones explain, or 0 if they are too weak. */
export function purity(r: Receiver, place: i32, count: i32): f32 {
  if (larger(markOnMark, spaceOnSpace) < r.leastPeak) return 0;
  const marks = markCount * markOnMark * markOnMark * r.markGain;
  const spaces = spaceCount * spaceOnSpace * spaceOnSpace * r.spaceGain;
  return (marks + spaces) / (<f32>count * energyOf(r, place, count) + 1e-6);
}

/** Moves the receiver's typical amplitudes towards the unit's. */
export function learnAmplitudes(r: Receiver): void {
  if (r.units < MOST_UNITS) r.units++;
  const share: f32 = 1 / <f32>r.units;
  const each: f32 = (2 * share) / (markCount + spaceCount);
  const markShare: f32 = r.units == 1 ? 1 : smaller(each * markCount, 1);
  const spaceShare: f32 = r.units == 1 ? 1 : smaller(each * spaceCount, 1);
  r.markOnMark += markShare * (markOnMark - r.markOnMark);
  r.spaceOnMark += markShare * (spaceOnMark - r.spaceOnMark);
  r.markOnSpace += spaceShare * (markOnSpace - r.markOnSpace);
  r.spaceOnSpace += spaceShare * (spaceOnSpace - r.spaceOnSpace);
  r.scatter += share * (scatter - r.scatter);
}

// What `timeEdges` found: a straight line through how late each edge is, in bits.
export let edgeCount: f32 = 0;
export let lateness: f32 = 0;
export let driftSum: f32 = 0;
export let driftWeight: f32 = 0;

/** Times the edges of the unit. `before` is the bit before it. */
export function timeEdges(place: i32, period: i32, count: i32, before: i32): void {
  let n: f32 = 0, sumX: f32 = 0, sumY: f32 = 0, sumXx: f32 = 0, sumXy: f32 = 0;
  for (let edges = (bits ^ ((bits << 1) | before)) & ((1 << count) - 1); edges != 0; edges &= edges - 1) {
    const index = ctz(edges);
    const edge = place + index * period - (period >> 1);
    const point = marks + <usize>((edge >> 16) << 2);
    const first = valueAt(point);
    const value = first + (valueAt(point + 4) - first) * <f32>(edge & 0xffff) / <f32>POINT;
    const late = value * (<f32>0.5 - <f32>((bits >> index) & 1));
    const x = <f32>index;
    n += 1;
    sumX += x;
    sumY += late;
    sumXx += x * x;
    sumXy += x * late;
  }
  const share: f32 = 1 / larger(n, 1);
  edgeCount = n;
  lateness = sumY * share;
  driftSum = sumXy - sumX * sumY * share;
  driftWeight = sumXx - sumX * sumX * share;
}

/** A bit length changed by this fraction, as far as the receiver allows. */
export function stretched(r: Receiver, period: i32, fraction: f32): i32 {
  const wanted = period + <i32>(<f32>period * fraction);
  return max(r.nominalPeriod - r.periodRange, min(r.nominalPeriod + r.periodRange, wanted));
}
