// A polyphase FIR resampler. The taps are floats, as 16-bit ones cannot hold aliases 80 dB down.
// src/resample lays out the two records below and builds the taps.

/** What every converter between the same two rates shares. */
@unmanaged
class Filter {
  /** There are `up` outputs for each `down` inputs. */
  up: i32;
  down: i32;
  /** A multiple of 8. */
  tapCount: i32;
  /** 0 when `rows` has a row for each of the `up` phases; else the steps to interpolate between. */
  phaseSteps: i32;
  rows: usize;
  /** Floats: the history, then a block of input, then room to compute outputs that are dropped. */
  scratch: usize;
  blockLength: i32;
  /** When `down` is 1, room for the outputs of 16 inputs. */
  spill: usize;
}

/** One stream. Its latest `tapCount` inputs follow as floats, at HISTORY. */
@unmanaged
class Stream {
  /** The next output is due `index + phase / up` inputs from now. */
  index: i32;
  phase: i32;
}

const HISTORY: usize = 16;

@inline function copyFloats(to: usize, from: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(to + at, v128.load(from + at));
    v128.store(to + at, v128.load(from + at, 16), 16);
  }
}

@inline function widen(to: usize, from: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>count << 1; at += 8) {
    v128.store(to + (at << 1), f32x4.convert_i32x4_s(v128.load16x4_s(from + at)));
  }
}

@inline function eightTaps(samples: usize, low: v128, high: v128): v128 {
  return f32x4.add(f32x4.mul(v128.load(samples), low), f32x4.mul(v128.load(samples, 16), high));
}

/** Lane n of the result is the sum of the nth vector, added in the same order for every n. */
@inline function sumEach(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return f32x4.add(v128.shuffle<f32>(ab, cd, 0, 1, 4, 5), v128.shuffle<f32>(ab, cd, 2, 3, 6, 7));
}

/** Four dot products, each of the samples at one lane's pointer with that lane's row. */
@inline function fourOutputs(samples: v128, rows: v128, rowBytes: usize): v128 {
  const x0 = <usize>i32x4.extract_lane(samples, 0), h0 = <usize>i32x4.extract_lane(rows, 0);
  const x1 = <usize>i32x4.extract_lane(samples, 1), h1 = <usize>i32x4.extract_lane(rows, 1);
  const x2 = <usize>i32x4.extract_lane(samples, 2), h2 = <usize>i32x4.extract_lane(rows, 2);
  const x3 = <usize>i32x4.extract_lane(samples, 3), h3 = <usize>i32x4.extract_lane(rows, 3);
  let a = f32x4.splat(0), b = a, c = a, d = a;
  for (let at: usize = 0; at < rowBytes; at += 32) {
    a = f32x4.add(a, eightTaps(x0 + at, v128.load(h0 + at), v128.load(h0 + at, 16)));
    b = f32x4.add(b, eightTaps(x1 + at, v128.load(h1 + at), v128.load(h1 + at, 16)));
    c = f32x4.add(c, eightTaps(x2 + at, v128.load(h2 + at), v128.load(h2 + at, 16)));
    d = f32x4.add(d, eightTaps(x3 + at, v128.load(h3 + at), v128.load(h3 + at, 16)));
  }
  return sumEach(a, b, c, d);
}

/** The same with one row for all four, which saves three loads in eight. */
@inline function fourOutputsOfRow(samples: v128, row: usize, rowBytes: usize): v128 {
  const x0 = <usize>i32x4.extract_lane(samples, 0), x1 = <usize>i32x4.extract_lane(samples, 1);
  const x2 = <usize>i32x4.extract_lane(samples, 2), x3 = <usize>i32x4.extract_lane(samples, 3);
  let a = f32x4.splat(0), b = a, c = a, d = a;
  for (let at: usize = 0; at < rowBytes; at += 32) {
    const low = v128.load(row + at), high = v128.load(row + at, 16);
    a = f32x4.add(a, eightTaps(x0 + at, low, high));
    b = f32x4.add(b, eightTaps(x1 + at, low, high));
    c = f32x4.add(c, eightTaps(x2 + at, low, high));
    d = f32x4.add(d, eightTaps(x3 + at, low, high));
  }
  return sumEach(a, b, c, d);
}

/** Rounds and saturates into the low four 16-bit lanes. Adding 1.5 × 2^23 rounds a float. */
@inline function toSamples(values: v128): v128 {
  const rounder = f32x4.splat(12582912);
  const whole = i32x4.sub(f32x4.add(values, rounder), rounder);
  return i16x8.narrow_i32x4_s(whole, whole);
}

@inline function storeSome(output: usize, samples: v128, count: i32): void {
  if (count >= 4) {
    v128.store64_lane(output, samples, 0);
    return;
  }
  v128.store16_lane(output, samples, 0);
  if (count > 1) v128.store16_lane(output, samples, 1, 2);
  if (count > 2) v128.store16_lane(output, samples, 2, 4);
}

/** Writes `count` outputs from the scratch area. The first is due at `start / up` inputs. */
function filterBlock(filter: Filter, start: i64, count: i32, output: usize): void {
  const up = filter.up, down = <i64>filter.down;
  const rowBytes = <usize>filter.tapCount << 2;
  const t1 = start + down, t2 = t1 + down, t3 = t2 + down;
  let indexes = i32x4(<i32>(start / up), <i32>(t1 / up), <i32>(t2 / up), <i32>(t3 / up));
  let phases = i32x4.sub(
    i32x4(<i32>start, <i32>t1, <i32>t2, <i32>t3),
    i32x4.mul(indexes, i32x4.splat(up)),
  );
  const indexStep = i32x4.splat(<i32>((4 * down) / up));
  const phaseStep = i32x4.splat(<i32>((4 * down) % up));
  const ups = i32x4.splat(up);
  const oldest = i32x4.splat(<i32>filter.scratch + 4);
  const firstRow = i32x4.splat(<i32>filter.rows), stride = i32x4.splat(<i32>rowBytes);
  const steps = filter.phaseSteps;

  for (; count > 0; count -= 4, output += 8) {
    const samples = i32x4.add(oldest, i32x4.shl(indexes, 2));
    let values: v128;
    if (up == 1) {
      values = fourOutputsOfRow(samples, filter.rows, rowBytes);
    } else if (steps == 0) {
      values = fourOutputs(samples, i32x4.add(firstRow, i32x4.mul(phases, stride)), rowBytes);
    } else {
      const place = f32x4.mul(f32x4.convert_i32x4_s(phases), f32x4.splat(<f32>steps / <f32>up));
      const step = i32x4.min_s(i32x4.trunc_sat_f32x4_s(place), i32x4.splat(steps - 1));
      const rows = i32x4.add(firstRow, i32x4.mul(step, stride));
      const before = fourOutputs(samples, rows, rowBytes);
      const after = fourOutputs(samples, i32x4.add(rows, stride), rowBytes);
      const share = f32x4.sub(place, f32x4.convert_i32x4_s(step));
      values = f32x4.add(before, f32x4.mul(share, f32x4.sub(after, before)));
    }
    storeSome(output, toSamples(values), count);

    phases = i32x4.add(phases, phaseStep);
    const carry = i32x4.ge_s(phases, ups);
    phases = i32x4.sub(phases, v128.and(carry, ups));
    indexes = i32x4.sub(i32x4.add(indexes, indexStep), carry);
  }
}

/** Stores four pairs of neighbouring outputs, `stride` bytes apart. */
@inline function storePairs(output: usize, stride: usize, first: v128, second: v128): void {
  const pairs = v128.shuffle<i16>(toSamples(first), toSamples(second), 0, 8, 1, 9, 2, 10, 3, 11);
  v128.store32_lane(output, pairs, 0);
  v128.store32_lane(output + stride, pairs, 1);
  v128.store32_lane(output + 2 * stride, pairs, 2);
  v128.store32_lane(output + 3 * stride, pairs, 3);
}

/** Two neighbouring phases for each of 16 inputs. With inputs in the lanes, each load is reused. */
function twoPhases(samples: usize, row: usize, rowBytes: usize, output: usize, stride: usize): void {
  let a0 = f32x4.splat(0), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
  for (const end = row + rowBytes; row < end; row += 4, samples += 4) {
    const a = v128.load32_splat(row), b = v128.load32_splat(row + rowBytes);
    const x0 = v128.load(samples), x1 = v128.load(samples, 16);
    const x2 = v128.load(samples, 32), x3 = v128.load(samples, 48);
    a0 = f32x4.add(a0, f32x4.mul(x0, a));
    b0 = f32x4.add(b0, f32x4.mul(x0, b));
    a1 = f32x4.add(a1, f32x4.mul(x1, a));
    b1 = f32x4.add(b1, f32x4.mul(x1, b));
    a2 = f32x4.add(a2, f32x4.mul(x2, a));
    b2 = f32x4.add(b2, f32x4.mul(x2, b));
    a3 = f32x4.add(a3, f32x4.mul(x3, a));
    b3 = f32x4.add(b3, f32x4.mul(x3, b));
  }
  storePairs(output, stride, a0, b0);
  storePairs(output + 4 * stride, stride, a1, b1);
  storePairs(output + 8 * stride, stride, a2, b2);
  storePairs(output + 12 * stride, stride, a3, b3);
}

/** The faster way to write `up` outputs for each of `length` inputs in the scratch area. */
function multiplyBlock(filter: Filter, length: i32, output: usize): void {
  const up = <usize>filter.up, stride = up << 1;
  const rowBytes = <usize>filter.tapCount << 2;
  for (let samples = filter.scratch + 4; length > 0; length -= 16, samples += 64) {
    const target = length < 16 ? filter.spill : output;
    for (let next: usize = 0; next < up; next += 2) {
      // With an odd number of phases, the last pair overlaps the one before.
      const phase = min(next, up - 2);
      twoPhases(samples, filter.rows + phase * rowBytes, rowBytes, target + (phase << 1), stride);
    }
    if (length < 16) memory.copy(output, target, <usize>length * stride);
    output += stride << 4;
  }
}

/** Converts `length` samples, and returns how many it wrote. */
export function convert(filterAt: usize, streamAt: usize, input: usize, length: i32, output: usize): i32 {
  const filter = changetype<Filter>(filterAt), stream = changetype<Stream>(streamAt);
  const up = <i64>filter.up, down = <i64>filter.down;
  const historyBytes = <usize>filter.tapCount << 2;
  const scratch = filter.scratch;
  let due = <i64>stream.index * up + stream.phase;
  let written = 0;
  while (length > 0) {
    const taken = min(length, filter.blockLength);
    copyFloats(scratch, streamAt + HISTORY, historyBytes);
    widen(scratch + historyBytes, input, taken);
    const count = <i32>((taken * up - due + down - 1) / down);
    const target = output + (<usize>written << 1);
    if (down == 1 && filter.phaseSteps == 0) multiplyBlock(filter, taken, target);
    else filterBlock(filter, due, count, target);
    copyFloats(streamAt + HISTORY, scratch + (<usize>taken << 2), historyBytes);
    due += count * down - taken * up;
    written += count;
    input += <usize>taken << 1;
    length -= taken;
  }
  stream.index = <i32>(due / up);
  stream.phase = <i32>(due % up);
  return written;
}
