// The transmitter of V.27ter, V.29 and V.17. A point is two 16-bit integers, x then y.
import { clamp, integerSums, roundToLowBits } from './lib/modem/lanes';
import { scramble, Scrambler } from './lib/modem/scrambler';

/** The symbols that one pulse spans. */
const PULSE_SYMBOLS = 12;
/** The carrier and the symbol clock of each modem repeat after 10 ms. */
const PERIOD_SAMPLES = 80;
const PULSE_BYTES = 4 * PULSE_SYMBOLS;
/** The last pulses' points, and those of 20 ms at 2400 baud. */
const LINE_BYTES = 4 * (PULSE_SYMBOLS + 48);

/** The points being sent follow it. */
@unmanaged
class Transmitter extends Scrambler {
  /** For each sample of the period, its weights for 12 points; then the byte offset of each one's first. */
  pulses: usize;
  /** For each state and each symbol's bits, the next state above the index of a point. */
  steps: usize;
  points: usize;
  bitsPerSymbol: i32;
  periodSymbols: i32;
  scale: f32;
  state: u32;
  /** The bits of the last octet that have not been sent. */
  rest: u32;
  restBits: i32;
}

/** Where the epoch's point number `index` goes. */
@inline
function slotOf(tx: Transmitter, index: i32): usize {
  return changetype<usize>(tx) + offsetof<Transmitter>() + PULSE_BYTES + 4 * index;
}

export function transmitterBytes(): i32 {
  return <i32>offsetof<Transmitter>() + LINE_BYTES;
}

export function configure(tx: Transmitter, pulses: usize, steps: usize, points: usize, bitsPerSymbol: i32, periodSymbols: i32, isGuarded: bool, scale: f32): void {
  tx.pulses = pulses;
  tx.steps = steps;
  tx.points = points;
  tx.bitsPerSymbol = bitsPerSymbol;
  tx.periodSymbols = periodSymbols;
  tx.isGuarded = isGuarded;
  tx.scale = scale;
}

/** Sets the scrambler and the encoder as a training leaves them. */
export function startCoding(tx: Transmitter, history: u32, repeats: i32, state: u32): void {
  tx.history = history;
  tx.repeats = repeats;
  tx.state = state;
  tx.rest = tx.restBits = 0;
}

export function addPoints(tx: Transmitter, index: i32, points: usize, count: i32): void {
  memory.copy(slotOf(tx, index), points, 4 * count);
}

export function addSilence(tx: Transmitter, index: i32, count: i32): void {
  memory.fill(slotOf(tx, index), 0, 4 * count);
}

/** How many octets `addData` takes for `count` symbols. */
export function octetsFor(tx: Transmitter, count: i32): i32 {
  return (count * tx.bitsPerSymbol - tx.restBits + 7) >> 3;
}

export function addData(tx: Transmitter, index: i32, octets: usize, count: i32): void {
  const bits = tx.bitsPerSymbol;
  const steps = tx.steps;
  const points = tx.points;
  let state = tx.state;
  let rest = tx.rest;
  let restBits = tx.restBits;
  for (let slot = slotOf(tx, index), end = slot + 4 * count; slot < end; slot += 4) {
    if (restBits < bits) {
      rest |= <u32>load<u8>(octets++) << restBits;
      restBits += 8;
    }
    const step = <u32>load<u16>(steps + 2 * ((state << bits) | scramble(tx, rest, bits)));
    store<u32>(slot, load<u32>(points + 4 * (step & 0xff)));
    state = step >> 8;
    rest >>= bits;
    restBits -= bits;
  }
  tx.state = state;
  tx.rest = rest;
  tx.restBits = restBits;
}

@inline
function weigh(points: usize, weights: usize): v128 {
  let sum = i32x4.dot_i16x8_s(v128.load(points), v128.load(weights));
  sum = i32x4.add(sum, i32x4.dot_i16x8_s(v128.load(points, 16), v128.load(weights, 16)));
  return i32x4.add(sum, i32x4.dot_i16x8_s(v128.load(points, 32), v128.load(weights, 32)));
}

/** Turns the epoch's points into samples, a whole number of periods. */
export function modulate(tx: Transmitter, output: usize, length: i32): void {
  const scale = f32x4.splat(tx.scale);
  const offsets = tx.pulses + PERIOD_SAMPLES * PULSE_BYTES;
  const start = slotOf(tx, -PULSE_SYMBOLS);
  let line = start;
  for (const end = output + 2 * length; output < end; line += 4 * tx.periodSymbols) {
    let weights = tx.pulses;
    for (let at = offsets; at < offsets + PERIOD_SAMPLES; at += 4) {
      const values = f32x4.convert_i32x4_s(integerSums(
        weigh(line + load<u8>(at), weights),
        weigh(line + load<u8>(at, 1), weights + PULSE_BYTES),
        weigh(line + load<u8>(at, 2), weights + 2 * PULSE_BYTES),
        weigh(line + load<u8>(at, 3), weights + 3 * PULSE_BYTES),
      ));
      const samples = roundToLowBits(clamp(f32x4.mul(values, scale), f32x4.splat(32767)));
      v128.store64_lane(output, v128.shuffle<i16>(samples, samples, 0, 2, 4, 6, 0, 2, 4, 6), 0);
      weights += 4 * PULSE_BYTES;
      output += 8;
    }
  }
  for (let n = 0; n < PULSE_BYTES; n += 16) v128.store(start + n, v128.load(line + n));
}
