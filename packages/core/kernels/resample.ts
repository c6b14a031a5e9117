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
  /** Floats: the history, then a block of input, then room for three outputs that are dropped. */
  scratch: usize;
  blockLength: i32;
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

@inline function eightTaps(samples: usize, taps: usize): v128 {
  return f32x4.add(
    f32x4.mul(v128.load(samples), v128.load(taps)),
    f32x4.mul(v128.load(samples, 16), v128.load(taps, 16)),
  );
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
    a = f32x4.add(a, eightTaps(x0 + at, h0 + at));
    b = f32x4.add(b, eightTaps(x1 + at, h1 + at));
    c = f32x4.add(c, eightTaps(x2 + at, h2 + at));
    d = f32x4.add(d, eightTaps(x3 + at, h3 + at));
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
    if (steps == 0) {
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
    filterBlock(filter, due, count, output + (<usize>written << 1));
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
