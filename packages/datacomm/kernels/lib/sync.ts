// Recovers the clock of a signal with no start bits, eight bits at a time. Once the line has proved
// good, a unit that is beyond doubt is "plain": it is measured at its middles and edges alone.
import { approve, creditFor, drop, hold, isAlike, LEAST_EYE, MOST_CREDIT, OPENING_EYE, PROOF, startAfresh, SURE_EYE, watch } from './carrier';
import { measure, measureFour, sumOf } from './filters';
import { DATA, larger, marks, MOST_POINTS, POINT, pointAt, Receiver, report, samples, SCRATCH, smaller, SPACE } from './receiver';
import { isSieving, mayOpen } from './sieve';
import {
  bestShift, bits, blindEye, edgeCount, lateness, learnAmplitudes, markOnMark, markOnSpace, purity, read,
  spaceOnMark, spaceOnSpace, stretched, strongBits, timeEdges, trackedEye, valueAt, valuesAt, weighBlindly, weighBy,
} from './unit';

const BITS = 8;
/** How far the searches can move a unit, and what they read beyond it, in points. */
const REACH = 10;
/** The edges that the clock remembers: more would steady it, and slow it. */
const MOST_EDGES: f32 = 24;
const SCRATCH_PLACE = (SCRATCH >> 2) * POINT;

@inline
function isQuiet(r: Receiver): bool {
  const point = pointAt(r.scan + 4 * POINT);
  return larger(load<f32>(point), load<f32>(point, SPACE)) < 0.3 * r.leastPeak;
}

/** Finds the timing and amplitudes of the unit near `scan` afresh, and returns its eye. */
function acquire(r: Receiver): f32 {
  if (isQuiet(r)) return 0;
  weighBlindly();
  let place = r.scan + bestShift(r.scan, r.period, BITS, false) * POINT;
  read(place, r.period, BITS);
  if (blindEye(r, place, r.period, BITS) < LEAST_EYE) return 0;
  weighBy(markOnMark, spaceOnMark, markOnSpace, spaceOnSpace);
  timeEdges(place, r.period, BITS, bits & 1);
  place += <i32>(larger(-0.5, smaller(0.5, lateness)) * <f32>r.period);
  read(place, r.period, BITS);
  // The first bit must be all there, as the octets are counted from it.
  if (strongBits(place, r.period, 1, 0.7 * markOnMark, 0.7 * spaceOnSpace) == 0) return 0;
  const eye = blindEye(r, place, r.period, BITS);
  if (eye < OPENING_EYE || purity(r, place, BITS) < r.leastPurity) return 0;
  // With a carrier, stay within half a bit, so that none is lost or read twice.
  if (r.isActive && abs(place - r.scan) > r.period >> 1) place += place > r.scan ? -r.period : r.period;
  read(place, r.period, BITS);
  r.scan = place;
  return eye;
}

/** Moves the clock towards the edges of the unit at `scan`, which are `late` bits late, and on to the next unit. */
@inline
function followEdges(r: Receiver, edges: f32, late: f32): void {
  r.periodWeight = smaller(r.periodWeight + edges, MOST_EDGES);
  const gain = smaller(1, (2 * edges) / larger(r.periodWeight, 1));
  late = larger(-0.5, smaller(0.5, late));
  r.period = stretched(r, r.period, (late * gain * smaller(gain, 0.6) * 0.4) / <f32>BITS);
  r.scan += BITS * r.period + <i32>(late * gain * <f32>r.period);
}

function step(r: Receiver): void {
  let eye: f32 = 0;
  if (r.isActive) {
    weighBy(r.markOnMark, r.spaceOnMark, r.markOnSpace, r.spaceOnSpace);
    read(r.scan, r.period, BITS);
    eye = trackedEye(r);
  }
  // Until there have been edges, neither the timing nor the other tone's amplitude is known.
  const isUnsettled = r.periodWeight == 0 && (bits != 0 && bits != 0xff);
  if (eye < LEAST_EYE || isUnsettled) {
    const fresh = acquire(r);
    const isKnown = r.isActive && (isAlike(markOnMark, r.markOnMark) || isAlike(spaceOnSpace, r.spaceOnSpace));
    if (fresh > 0 && (!r.isActive || (isUnsettled && isKnown) || fresh > 4 * SURE_EYE)) {
      if (!r.isOn && !isKnown) drop(r);
      if (!isKnown) startAfresh(r);
      r.units = 0;
      eye = fresh;
    } else if (r.isOn || r.credit > 0.5 * PROOF || eye >= LEAST_EYE) {
      weighBy(r.markOnMark, r.spaceOnMark, r.markOnSpace, r.spaceOnSpace);
      read(r.scan, r.period, BITS);
      eye = trackedEye(r);
    } else {
      drop(r);
      r.scan += r.period >> 1;
      r.watched = r.scan;
      return;
    }
  }
  const first = r.scan, last = first + (BITS - 1) * r.period;
  const strong = strongBits(first, r.period, BITS, 0.5 * r.markOnMark, 0.5 * r.spaceOnSpace);
  const isNew = r.units == 0;
  hold(r, DATA | bits | (BITS << 16) | ((isNew ? BITS : strong) << 24));
  if (eye < LEAST_EYE || markOnMark + spaceOnSpace < r.leastPeak) {
    r.scan += BITS * r.period;
    r.watched = first;
    return watch(r, last + (r.period >> 1));
  }
  const share: f32 = r.credit > PROOF ? r.leastPurity : purity(r, first, BITS);
  // The carrier may end inside a unit whose other bits are good.
  const isWhole = isNew || strong == BITS;
  learnAmplitudes(r);
  timeEdges(first, r.period, BITS, <i32>(valueAt(pointAt(first - r.period)) > 0));
  followEdges(r, edgeCount, lateness);
  r.lastBit = bits >> (BITS - 1);
  const isOneTone = bits == 0 || bits == 0xff;
  const credit: f32 = share < r.leastPurity ? -1 : creditFor(r, isOneTone ? 0.5 * eye : eye, share, BITS);
  approve(r, first, last, credit, eye >= SURE_EYE && isWhole);
}

/** Measures at the samples nearest to eight places, which are `period` apart. */
function measureEight(r: Receiver, place: i32, output: usize): void {
  const input = samples, step = r.period * r.hop;
  for (let n: usize = 0, at = place * r.hop + (POINT >> 1); n < 32; n += 16, at += 4 * step) {
    const a = input + <usize>((at >> 16) << 1), b = input + <usize>(((at + step) >> 16) << 1);
    const c = input + <usize>(((at + 2 * step) >> 16) << 1), d = input + <usize>(((at + 3 * step) >> 16) << 1);
    measureFour(r, a, b, c, d, output + n);
  }
}

/**
 * How late, in bits, four edges are, the first of them due at `place` and measured at `point`. `word`
 * has the bits that follow them. A lane whose bit in `edges` is clear has no edge, and gives 0.
 */
@inline
function latenesses(r: Receiver, place: i32, point: usize, word: i32, edges: i32): v128 {
  const lanes = i32x4(1, 2, 4, 8), step = r.period * r.hop;
  const at = i32x4.add(i32x4.splat(place * r.hop), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(step)));
  // The nearest sample comes this much before the place.
  const early = f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(at, 16), 16));
  const isOne = i32x4.eq(v128.and(i32x4.splat(word), lanes), lanes);
  const value = f32x4.mul(v128.xor(valuesAt(point), i32x4.shl(isOne, 31)), f32x4.splat(0.5));
  return v128.and(f32x4.sub(value, f32x4.div(early, f32x4.splat(<f32>step))), i32x4.eq(v128.and(i32x4.splat(edges), lanes), lanes));
}

/** Takes the unit at `scan` from its middles and edges alone, if it is beyond doubt. */
function takePlainUnit(r: Receiver): bool {
  const middles = marks + SCRATCH, between = middles + 32, firstEdge = r.scan - (r.period >> 1);
  measureEight(r, r.scan, middles);
  measureEight(r, firstEdge, between);
  weighBy(r.markOnMark, r.spaceOnMark, r.markOnSpace, r.spaceOnSpace);
  read(SCRATCH_PLACE, POINT, BITS);
  if (trackedEye(r) < SURE_EYE || markOnMark + spaceOnSpace < r.leastPeak) return false;
  if (strongBits(SCRATCH_PLACE, POINT, BITS, 0.5 * r.markOnMark, 0.5 * r.spaceOnSpace) < BITS) return false;
  report(DATA | bits | (BITS << 16));
  learnAmplitudes(r);
  const edges = (bits ^ ((bits << 1) | r.lastBit)) & 0xff, count = <f32>popcnt(edges);
  const late = f32x4.add(latenesses(r, firstEdge, between, bits, edges), latenesses(r, firstEdge + 4 * r.period, between + 16, bits >> 4, edges >> 4));
  r.lastBit = bits >> (BITS - 1);
  r.lastGood = r.lastPresent = r.scan + (BITS - 1) * r.period;
  followEdges(r, count, sumOf(late) / larger(count, 1));
  r.watched = r.lastGood + r.period;
  r.lastPeak = 0.5 * (r.markOnMark + r.spaceOnSpace);
  r.lastPeriod = r.period;
  return true;
}

/** Whether the line is good and well known, so that plain units are likely. */
@inline
function isSettled(r: Receiver): bool {
  return r.credit == MOST_CREDIT && r.periodWeight == MOST_EDGES && r.isOn && r.heldCount == 0 && r.smoothing == 1;
}

export function findBits(r: Receiver): void {
  const span = ((BITS + 1) * (r.nominalPeriod + r.periodRange)) >> 16;
  for (;;) {
    if (isSettled(r)) {
      if (r.sampleCount < (((r.scan + (BITS - 1) * r.period) >> 16) + 1) * r.hop + r.tapCount) return;
      if (takePlainUnit(r)) continue;
    }
    // On a carrier the next unit may well be plain, so measure just this one's points.
    const wanted = (r.scan >> 16) + span + REACH;
    if (r.pointCount <= wanted) measure(r, r.isOn && r.smoothing == 1 ? wanted + 1 : MOST_POINTS);
    if (r.pointCount <= wanted) return;
    // The sieve looks up to a bit ahead, so that `step` comes up to a unit by half bits.
    if (!isSieving(r) || (!isQuiet(r) && mayOpen(r, r.scan + POINT, BITS, false))) step(r);
    else r.watched = r.scan += r.period;
  }
}
