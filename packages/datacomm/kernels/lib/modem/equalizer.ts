// The equaliser, with two taps a symbol, and the loops that follow the carrier and the clock.
import { addProducts, dot, integerSums, roundEight, subtractProducts, sums } from './lanes';
import { block, BLOCK, LINE_ROW, lineOf, Receiver, ROUNDED_ROW, roundedTapsOf, TAP_ROW, tapsOf, UNIT_TAP } from './state';

// The gains are for each symbol. Those of the frequency and the clock offset damp their loops critically.
const PHASE_GAIN: f32 = 0.03;
const SPIN_GAIN: f32 = (PHASE_GAIN * PHASE_GAIN) / 4;
/** Quick enough for a recorder's automatic gain control. */
const AMPLITUDE_GAIN: f32 = 0.025;
/** 15 Hz at 1200 baud. */
const MOST_SPIN: f32 = 0.08;
const MOST_CLOCK_OFFSET: f32 = 0.001;
const ERROR_STEP: f32 = 1.0 / 8;

/** The symbol in the delay line that the first tap weighs for the first lane. */
@inline
function oldestOf(rx: Receiver): usize {
  return lineOf(rx) + 4 * (rx.lineAt + 1);
}

/** The x of two symbols, and then their y. The sums of four would not stay in registers. */
@inline
function equalizePair(rx: Receiver, line: usize): v128 {
  let x0 = i32x4.splat(0), x1 = x0, y0 = x0, y1 = x0;
  let tap = roundedTapsOf(rx);
  const end = tap + 4 * rx.span;
  do {
    const a = v128.load(tap), b = v128.load(tap, ROUNDED_ROW);
    const c0 = v128.load(line), d0 = v128.load(line, LINE_ROW), c1 = v128.load(line, 4), d1 = v128.load(line, LINE_ROW + 4);
    x0 = i32x4.add(x0, i32x4.sub(dot(a, c0), dot(b, d0)));
    y0 = i32x4.add(y0, i32x4.add(dot(a, d0), dot(b, c0)));
    x1 = i32x4.add(x1, i32x4.sub(dot(a, c1), dot(b, d1)));
    y1 = i32x4.add(y1, i32x4.add(dot(a, d1), dot(b, c1)));
    line += 16;
  } while ((tap += 16) < end);
  return f32x4.convert_i32x4_s(integerSums(x0, x1, y0, y1));
}

@inline
export function equalizeBlock(rx: Receiver): void {
  const early = equalizePair(rx, oldestOf(rx)), late = equalizePair(rx, oldestOf(rx) + 8);
  block.x = v128.shuffle<i64>(early, late, 0, 2);
  block.y = v128.shuffle<i64>(early, late, 1, 3);
}

/** Applies the rotor to the block, and turns it on to the next. */
@inline
export function rotateBlock(rx: Receiver): void {
  const one = f32x4.splat(1);
  const angles = f32x4.mul(f32x4.splat(rx.spin), f32x4(1, 2, 3, 4));
  const squares = f32x4.mul(angles, angles);
  const cosines = f32x4.sub(one, f32x4.mul(squares, f32x4.splat(0.5)));
  const sines = f32x4.mul(angles, f32x4.sub(one, f32x4.mul(squares, f32x4.splat(1.0 / 6))));
  const a = f32x4.splat(rx.rotorX), b = f32x4.splat(rx.rotorY);
  const rotorX = subtractProducts(a, cosines, b, sines);
  const rotorY = addProducts(a, sines, b, cosines);
  const x = block.x, y = block.y;
  block.x = subtractProducts(x, rotorX, y, rotorY);
  block.y = addProducts(x, rotorY, y, rotorX);
  rx.rotorX = f32x4.extract_lane(rotorX, 3);
  rx.rotorY = f32x4.extract_lane(rotorY, 3);
}

/** One step of least mean squares, for the error of one lane. {@link roundTaps} puts it to use. */
export function adaptTaps(rx: Receiver, lane: i32, errorX: f32, errorY: f32): void {
  const count = rx.span;
  const step = (UNIT_TAP * UNIT_TAP * rx.tapStep * rx.perPower) / <f32>(count << 1);
  const a = f32x4.splat(step * (errorX * rx.rotorX + errorY * rx.rotorY));
  const b = f32x4.splat(step * (errorY * rx.rotorX - errorX * rx.rotorY));
  let line = oldestOf(rx) + 4 * lane;
  for (let tap = tapsOf(rx), end = tap + 8 * count; tap < end; tap += 16, line += 8) {
    const x = f32x4.convert_i32x4_s(v128.load16x4_s(line)), y = f32x4.convert_i32x4_s(v128.load16x4_s(line, LINE_ROW));
    v128.store(tap, f32x4.add(v128.load(tap), addProducts(a, x, b, y)));
    v128.store(tap, f32x4.add(v128.load(tap, TAP_ROW), subtractProducts(b, x, a, y)), TAP_ROW);
  }
}

export function roundTaps(rx: Receiver): void {
  let tap = tapsOf(rx);
  for (let at = roundedTapsOf(rx), end = at + 4 * rx.span; at < end; at += 16, tap += 32) {
    v128.store(at, roundEight(v128.load(tap), v128.load(tap, 16)));
    v128.store(at, roundEight(v128.load(tap, TAP_ROW), v128.load(tap, TAP_ROW + 16)), ROUNDED_ROW);
  }
}

/** A late clock mixes the difference of its neighbours into each symbol (Mueller and Müller). */
@inline
function slopes(values: v128): v128 {
  const zero = f32x4.splat(0);
  return f32x4.sub(v128.shuffle<i32>(values, zero, 1, 2, 3, 4), v128.shuffle<i32>(zero, values, 3, 4, 5, 6));
}

@inline
function limit(value: f32, most: f32): f32 {
  return abs(value) < most ? value : copysign(most, value);
}

/**
 * Corrects the phase, gain and timing, and returns whether the signal is in hand. Each correction
 * is weighted by what was heard, so the loops coast through silence.
 */
@inline
export function followLine(rx: Receiver, errorX: v128, errorY: v128): bool {
  const x = block.x, y = block.y;
  const errors = f32x4.mul(f32x4.splat(rx.perPower), sums(
    subtractProducts(errorY, x, errorX, y),
    addProducts(errorX, x, errorY, y),
    addProducts(errorX, slopes(x), errorY, slopes(y)),
    addProducts(errorX, errorX, errorY, errorY),
  ));
  rx.error += ERROR_STEP * (f32x4.extract_lane(errors, 3) / <f32>BLOCK - rx.error);
  const isHeld = rx.error < rx.lostError;
  const phase = limit(f32x4.extract_lane(errors, 0), <f32>BLOCK);
  const turn = PHASE_GAIN * phase;
  let gain: f32 = 1 - (turn * turn) / 2;
  // The three pairs of neighbours in a block each count twice.
  const timing = rx.timingGain * limit(f32x4.extract_lane(errors, 2), <f32>BLOCK) * (<f32>BLOCK / 6);
  rx.position += <f64>timing * rx.symbolSamples;
  if (isHeld) {
    gain += AMPLITUDE_GAIN * limit(f32x4.extract_lane(errors, 1), <f32>BLOCK);
    rx.spin = limit(rx.spin + SPIN_GAIN * phase, MOST_SPIN);
    rx.clockOffset = limit(rx.clockOffset + (timing * rx.timingGain) / 4, MOST_CLOCK_OFFSET);
  }
  const rotorX = rx.rotorX, rotorY = rx.rotorY;
  rx.rotorX = gain * rotorX - turn * rotorY;
  rx.rotorY = gain * rotorY + turn * rotorX;
  return isHeld;
}
