// Shifts pitch by reading the recent input faster or slower than it comes. When the read head has
// drifted too far it jumps, with a cross-fade, to where the waveform best repeats itself.

import { ease, putSample, sampleAt } from './lib/pcm';

/** The rows of the interpolation table, which has one more. */
const PHASES: i32 = 32;

/** Lengths are in samples. `history` floats of input follow, at SAMPLES, and then room for an epoch. */
@unmanaged
class Shifter {
  /** How far the head is behind the input, and the head that it is fading to. */
  delay: f64;
  nextDelay: f64;
  ratio: f64;
  /** The delay at which the head jumps. */
  limit: f64;
  /** How far the cross-fade has got. `fadeStep` is 0 when there is none. */
  faded: f32;
  fadeStep: f32;
  table: usize;
  taps: i32;
  history: i32;
  shortestJump: i32;
  longestJump: i32;
  longestFade: i32;
  /** The stretch that is compared, a multiple of 4, and the step of the coarse search. */
  window: i32;
  stride: i32;
}

const SAMPLES: usize = 128;

@inline function sumLanes(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

@inline function addressOf(shifter: Shifter, index: i32): usize {
  return changetype<usize>(shifter) + SAMPLES + (<usize>index << 2);
}

function read(shifter: Shifter, now: i32, delay: f64): f32 {
  const half = shifter.taps >> 1;
  const position = <f64>now - max(<f64>half, min(<f64>(shifter.history - half), delay));
  const whole = <i32>position, place = (position - <f64>whole) * <f64>PHASES, phase = <i32>place;
  const rowBytes = <usize>shifter.taps << 2, row = shifter.table + <usize>phase * rowBytes;
  const samples = addressOf(shifter, whole - half + 1);
  let before = f32x4.splat(0), after = before;
  for (let at: usize = 0; at < rowBytes; at += 16) {
    const four = v128.load(samples + at);
    before = f32x4.add(before, f32x4.mul(four, v128.load(row + at)));
    after = f32x4.add(after, f32x4.mul(four, v128.load(row + rowBytes + at)));
  }
  const share = f32x4.splat(<f32>(place - <f64>phase));
  return sumLanes(f32x4.add(before, f32x4.mul(share, f32x4.sub(after, before))));
}

/** How well the window at `start` matches the one `offset` later. */
function likeness(shifter: Shifter, start: i32, offset: i32): f32 {
  const one = addressOf(shifter, start), other = addressOf(shifter, start + offset);
  let cross = f32x4.splat(0), energy = cross;
  for (let at: usize = 0; at < <usize>shifter.window << 2; at += 16) {
    const four = v128.load(other + at);
    cross = f32x4.add(cross, f32x4.mul(four, v128.load(one + at)));
    energy = f32x4.add(energy, f32x4.mul(four, four));
  }
  return sumLanes(cross) / sqrt(sumLanes(energy) + 1);
}

function bestJump(shifter: Shifter, start: i32, direction: i32, from: i32, to: i32, stride: i32): i32 {
  let best = from, bestLikeness: f32 = -Infinity;
  for (let jump = from; jump <= to; jump += stride) {
    const each = likeness(shifter, start, direction * jump);
    if (each <= bestLikeness) continue;
    best = jump;
    bestLikeness = each;
  }
  return best;
}

function beginJump(shifter: Shifter, now: i32): void {
  const direction = shifter.ratio > 1 ? -1 : 1, stride = shifter.stride;
  const reach = shifter.longestJump + 2 * stride + 2;
  const earliest = now - shifter.history + (direction < 0 ? reach : 0);
  const latest = now - shifter.window - (direction > 0 ? reach : 0);
  const start = max(earliest, min(latest, now - <i32>shifter.delay - (shifter.window >> 2)));
  const coarse = bestJump(shifter, start, direction, shifter.shortestJump, shifter.longestJump, stride);
  const whole = bestJump(shifter, start, direction, coarse - stride, coarse + stride, 1);

  // A jump of whole samples would slip in phase each time, and so put a tone out of tune.
  const below = likeness(shifter, start, direction * (whole - 1));
  const above = likeness(shifter, start, direction * (whole + 1));
  const curvature: f32 = 2 * likeness(shifter, start, direction * whole) - below - above;
  const fraction = curvature > 0 ? max<f32>(-1, min<f32>(1, 0.5 * (above - below) / curvature)) : <f32>0;
  const jump = <f64>whole + <f64>fraction;

  shifter.nextDelay = shifter.delay - <f64>direction * jump;
  shifter.faded = 0;
  shifter.fadeStep = <f32>max(1 / <f64>shifter.longestFade, abs(shifter.ratio - 1) / (0.8 * jump));
}

export function stateBytes(history: i32, epochLength: i32): usize {
  return SAMPLES + (<usize>(history + epochLength) << 2);
}

export function prepare(
  state: usize, delay: f64, history: i32, shortestJump: i32, longestJump: i32, longestFade: i32, window: i32, stride: i32,
): void {
  const shifter = changetype<Shifter>(state);
  shifter.delay = delay;
  shifter.history = history;
  shifter.shortestJump = shortestJump;
  shifter.longestJump = longestJump;
  shifter.longestFade = longestFade;
  shifter.window = window;
  shifter.stride = stride;
}

/** `table` has PHASES + 1 rows of `taps` floats, a multiple of 4. */
export function tune(state: usize, ratio: f64, limit: f64, table: usize, taps: i32): void {
  const shifter = changetype<Shifter>(state);
  shifter.ratio = ratio;
  shifter.limit = limit;
  shifter.table = table;
  shifter.taps = taps;
  // A fade that was timed for a gentler ratio would let the old head run out of input.
  if (shifter.fadeStep > 0) shifter.fadeStep = max(shifter.fadeStep, <f32>abs(ratio - 1) / <f32>shifter.shortestJump);
}

export function shift(state: usize, input: usize, output: usize, length: i32): void {
  const shifter = changetype<Shifter>(state);
  const history = shifter.history, drift = 1 - shifter.ratio;
  for (let n = 0; n < length; n++) store<f32>(addressOf(shifter, history + n), sampleAt(input, n));
  for (let n = 0; n < length; n++) {
    const now = history + n;
    if (shifter.fadeStep == 0 && (shifter.delay - shifter.limit) * drift >= 0) beginJump(shifter, now);
    let value = read(shifter, now, shifter.delay);
    if (shifter.fadeStep > 0) {
      shifter.faded = min<f32>(1, shifter.faded + shifter.fadeStep);
      value += (read(shifter, now, shifter.nextDelay) - value) * ease(shifter.faded);
      if (shifter.faded == 1) {
        shifter.delay = shifter.nextDelay;
        shifter.fadeStep = 0;
      }
      shifter.nextDelay += drift;
    }
    shifter.delay += drift;
    putSample(output, n, value);
  }
  memory.copy(addressOf(shifter, 0), addressOf(shifter, length), <usize>history << 2);
}
