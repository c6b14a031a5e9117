// The tone set detector's view of a channel: the strongest components of the last 32 ms, which
// tone of a set they make, and where a tone's edges lie.

import { BIN_HZ, binPower, BINS, peakHz, POWER, powerSpectrum } from './lib/fft';
import { spreadMax, sumLanes } from './lib/math';

/** A history is a ring of 128 ms. `heard` is the count of the samples that have been put in it. */
const HISTORY_MASK: usize = 2047;

/** Peaks closer than this are one component, as two tones that beat are heard. */
const MERGE_HZ: f32 = 75;
const LOBE_BINS: i32 = 2;
const COMPONENTS: i32 = 3;

/** As tone-rules.ts lays it out, followed by a lower and an upper limit in Hz for each component of each tone. */
@unmanaged
class Rules {
  firstBin: f32;
  lastBin: f32;
  thirdPeak: f32;
  share: f32;
  minPower: f32;
  twist: f32;
  toneCount: f32;
  /** The limits that hold every tone's components. */
  lowestHz: f32;
  highestHz: f32;
}

@unmanaged
class Component {
  frequencyHz: f32;
  /** A peak squared. */
  power: f32;
}

@inline
function component(list: usize, index: i32): Component {
  return changetype<Component>(list + (<usize>index << 3));
}

/** With a spare line, since rings that lay a power of two apart would crowd the same cache sets. */
export function historyBytes(): usize {
  return HISTORY_MASK + 1 + 64;
}

/** Adds `length` samples, a multiple of 16, to a history. Returns 1 if any is beyond `floor`. */
export function remember(history: usize, heard: usize, input: usize, length: i32, floor: i32): i32 {
  const start = heard << 1;
  let highest = i16x8.splat(0);
  for (let at: usize = 0; at < <usize>(length << 1); at += 32) {
    const early = v128.load(input + at), late = v128.load(input + at, 16);
    highest = i16x8.max_u(highest, i16x8.max_u(i16x8.abs(early), i16x8.abs(late)));
    const target = history + ((start + at) & HISTORY_MASK);
    v128.store(target, early);
    v128.store(target, late, 16);
  }
  return <i32>v128.any_true(i16x8.gt_u(highest, i16x8.splat(<i16>floor)));
}

/** Makes the spectrum of the last 32 ms, for `classify`. */
export function analyse(fft: usize, history: usize, heard: usize): void {
  powerSpectrum(fft, history, HISTORY_MASK, (heard << 1) - 512);
}

/** The power in the bins from `first` to `last`. */
function powerBetween(fft: usize, first: i32, last: i32): f32 {
  let even = f32x4.splat(0), odd = even;
  let bin = first;
  for (; bin + 7 <= last; bin += 8) {
    even = f32x4.add(even, v128.load(fft + (<usize>bin << 2), POWER));
    odd = f32x4.add(odd, v128.load(fft + (<usize>bin << 2), POWER + 16));
  }
  let sum = sumLanes(f32x4.add(even, odd));
  for (; bin <= last; bin++) sum += binPower(fft, bin);
  return sum;
}

/** Keeps the local maxima within the range in `peaks`. */
function markPeaks(fft: usize, rules: Rules, peaks: usize): void {
  const first = i32x4.splat(<i32>rules.firstBin), last = i32x4.splat(<i32>rules.lastBin);
  const four = i32x4.splat(4), upperBits = i32x4.splat(~127);
  let bin = i32x4(0, 1, 2, 3);
  for (let at: usize = 0; at < <usize>BINS << 2; at += 16) {
    const power = v128.load(fft + at, POWER);
    const isPeak = v128.and(f32x4.gt(power, v128.load(fft + at, POWER - 4)), f32x4.ge(power, v128.load(fft + at, POWER + 4)));
    const isOutside = v128.or(i32x4.gt_s(first, bin), i32x4.gt_s(bin, last));
    // A peak carries its bin in its lowest bits, so that finding the largest also finds its place.
    v128.store(peaks + at, v128.and(v128.or(v128.and(power, upperBits), bin), v128.andnot(isPeak, isOutside)));
    bin = i32x4.add(bin, four);
  }
}

/** Removes the largest peak and returns its bin, or 0 if none is left. */
function takePeak(peaks: usize): i32 {
  let even = i32x4.splat(0), odd = even;
  for (let at: usize = 0; at < <usize>BINS << 2; at += 32) {
    even = i32x4.max_s(even, v128.load(peaks + at));
    odd = i32x4.max_s(odd, v128.load(peaks + at, 16));
  }
  const bin = i32x4.extract_lane(spreadMax(i32x4.max_s(even, odd)), 0) & 127;
  store<i32>(peaks + (<usize>bin << 2), 0);
  return bin;
}

/** The power on one side of a peak, down to the valley, which it shares with the next peak. */
@inline
function slopePower(fft: usize, bin: i32, direction: i32): f32 {
  const near = binPower(fft, bin + direction), far = binPower(fft, bin + 2 * direction);
  if (far > near) return 0.5 * near;
  return near + (binPower(fft, bin + 3 * direction) > far ? <f32>0.5 * far : far);
}

/** Adds a peak to a list of components, which stays strongest first, and returns the list's length. */
function addPeak(fft: usize, list: usize, count: i32, bin: i32): i32 {
  let frequencyHz = peakHz(fft, bin);
  let power = binPower(fft, bin) + slopePower(fft, bin, -1) + slopePower(fft, bin, 1);
  let index = 0;
  while (index < count && abs(component(list, index).frequencyHz - frequencyHz) >= MERGE_HZ) index++;
  if (index < count) {
    const twin = component(list, index);
    frequencyHz = (frequencyHz * power + twin.frequencyHz * twin.power) / (power + twin.power);
    power += twin.power;
  } else {
    count++;
  }
  for (; index > 0 && component(list, index - 1).power < power; index--) {
    store<u64>(list + (<usize>index << 3), load<u64>(list + (<usize>(index - 1) << 3)));
  }
  component(list, index).frequencyHz = frequencyHz;
  component(list, index).power = power;
  return count;
}

@inline
function within(frequencyHz: f32, limits: usize): bool {
  return frequencyHz >= load<f32>(limits) && frequencyHz <= load<f32>(limits, 4);
}

/**
 * Returns 1 + the place in its set of the tone that the spectrum holds, or 0. `scratch` takes 576
 * bytes; for a tone, it begins with the frequency and power of its components, strongest first.
 * A single tone's second frequency is 0.
 */
export function classify(fft: usize, rulesPointer: usize, scratch: usize): i32 {
  const rules = changetype<Rules>(rulesPointer);
  const peaks = scratch + 64;
  const needed = rules.share * powerBetween(fft, <i32>rules.firstBin, <i32>rules.lastBin);
  // Most speech stops here, with too little of its power where the set's tones lie.
  const lowestBin = max(0, <i32>(rules.lowestHz / BIN_HZ) - LOBE_BINS);
  const highestBin = min(BINS - 1, <i32>(rules.highestHz / BIN_HZ) + LOBE_BINS + 1);
  if (powerBetween(fft, lowestBin, highestBin) < max(needed, rules.minPower)) return 0;
  markPeaks(fft, rules, peaks);
  const first = component(scratch, 0), second = component(scratch, 1), third = component(scratch, 2);
  v128.store(scratch, f32x4.splat(0));
  v128.store(scratch, f32x4.splat(0), 16);
  for (let count = 0; count < COMPONENTS; ) {
    const bin = takePeak(peaks);
    if (bin == 0) break;
    count = addPeak(fft, scratch, count, bin);
    // No merging could bring this strongest peak within the limits.
    if (first.frequencyHz + MERGE_HZ < rules.lowestHz || first.frequencyHz - MERGE_HZ > rules.highestHz) return 0;
  }

  const isDual = second.power >= rules.minPower && first.power <= rules.twist * second.power &&
    third.power <= rules.thirdPeak * second.power && first.power + second.power >= needed;
  const isSingle = first.power >= rules.minPower && second.power <= rules.thirdPeak * first.power && first.power >= needed;
  if (!isDual && !isSingle) return 0;
  let single = 0;
  for (let code = 1; code <= <i32>rules.toneCount; code++) {
    const one = rulesPointer + offsetof<Rules>() + (<usize>(code - 1) << 4), other = one + 8;
    if (load<f32>(other, 4) == 0) {
      if (isSingle && single == 0 && within(first.frequencyHz, one)) single = code;
    } else if (isDual) {
      if (within(first.frequencyHz, one) && within(second.frequencyHz, other)) return code;
      if (within(first.frequencyHz, other) && within(second.frequencyHz, one)) return code;
    }
  }
  second.frequencyHz = 0;
  return single;
}

@inline
function turnedReal(real: v128, imaginary: v128, cosine: v128, sine: v128): v128 {
  return f32x4.sub(f32x4.mul(real, cosine), f32x4.mul(imaginary, sine));
}

@inline
function turnedImaginary(real: v128, imaginary: v128, cosine: v128, sine: v128): v128 {
  return f32x4.add(f32x4.mul(real, sine), f32x4.mul(imaginary, cosine));
}

/**
 * Writes the size of one frequency through a 10 ms triangular window, at `count` points 2 ms apart,
 * newest first. The first is centred 5 ms back. `cosine` and `sine` are of its turn in a sample.
 */
export function trace(history: usize, heard: usize, cosine: f32, sine: f32, output: usize, count: i32): void {
  const cosine2 = cosine * cosine - sine * sine, sine2 = cosine * sine * 2;
  const re4 = f32x4.splat(cosine2 * cosine2 - sine2 * sine2), im4 = f32x4.splat(cosine2 * sine2 * 2);
  const re8 = turnedReal(re4, im4, re4, im4), im8 = turnedImaginary(re4, im4, re4, im4);
  const re12 = turnedReal(re8, im8, re4, im4), im12 = turnedImaginary(re8, im8, re4, im4);
  const re16 = turnedReal(re8, im8, re8, im8), im16 = turnedImaginary(re8, im8, re8, im8);
  // The turns of the newest 4 of a point's 16 samples. The others are 4, 8 and 12 turns further on.
  let newRe = f32x4(cosine * cosine2 - sine * sine2, cosine2, cosine, 1);
  let newIm = f32x4(cosine * sine2 + sine * cosine2, sine2, sine, 0);
  let at = heard << 1;
  // The window is a run of five 2 ms sums, weighted 1 2 3 2 1.
  let a = f32x4.splat(0), b = a, c = a, d = a;
  for (let point = -4; point < count; point++) {
    at = (at - 32) & HISTORY_MASK;
    const x0 = f32x4.convert_i32x4_s(v128.load16x4_s(history + at, 24));
    const x1 = f32x4.convert_i32x4_s(v128.load16x4_s(history + at, 16));
    const x2 = f32x4.convert_i32x4_s(v128.load16x4_s(history + at, 8));
    const x3 = f32x4.convert_i32x4_s(v128.load16x4_s(history + at));
    const real = f32x4.add(f32x4.add(x0, f32x4.mul(x1, re4)), f32x4.add(f32x4.mul(x2, re8), f32x4.mul(x3, re12)));
    const imaginary = f32x4.add(f32x4.mul(x1, im4), f32x4.add(f32x4.mul(x2, im8), f32x4.mul(x3, im12)));
    const e = f32x4(sumLanes(turnedReal(real, imaginary, newRe, newIm)), sumLanes(turnedImaginary(real, imaginary, newRe, newIm)), 0, 0);
    const turned = turnedReal(newRe, newIm, re16, im16);
    newIm = turnedImaginary(newRe, newIm, re16, im16);
    newRe = turned;
    const middle = f32x4.add(f32x4.add(b, c), d);
    const sum = f32x4.add(f32x4.add(f32x4.add(a, e), c), f32x4.add(middle, middle));
    if (point >= 0) store<f32>(output + (<usize>point << 2), sqrt(sumLanes(f32x4.mul(sum, sum))) / 72);
    a = b; b = c; c = d; d = e;
  }
}
