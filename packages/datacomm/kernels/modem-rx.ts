// The receiver of V.27ter, V.29 and V.17. src/modems/demodulator.ts leads it through a burst.
import { adaptTaps, equalizeBlock, followLine, rotateBlock, roundTaps } from './lib/modem/equalizer';
import { FILTER_TAPS, filterBlock, hasFallenQuiet, lastPosition, mixDown } from './lib/modem/front-end';
import { addProducts, clamp, total } from './lib/modem/lanes';
import { addBits } from './lib/modem/octets';
import { isAlternating } from './lib/modem/search';
import { sliceBlock } from './lib/modem/slicer';
import { block, BLOCK, KEPT_SAMPLES, metricsOf, Receiver, RECEIVER_BYTES, SAMPLE_ROW, searchOf, tapsOf, TRELLIS_SYMBOLS } from './lib/modem/state';
import { DEPTH, extendTrellis, traceBack } from './lib/modem/viterbi';

// What `search` returns.
const NEEDS_SAMPLES = 0;
const ALTERNATION_PROVED = 1;
const ALTERNATION_ENDED = 2;
const FELL_QUIET = 3;
/** An alternation this long is a training for sure. A voice's harmonics can fit the three lines of the faster modems for 20 ms. */
const PROVING_SYMBOLS = 64;
const V27_PROVING_SYMBOLS = 32;
/** The taps go on settling in the data, so they slow down only by stages. */
const STEPS_AT_EACH_PACE = 128;
/** It leaves room for the level to rise by 18 dB. */
const LINE_RMS: f32 = 2048;

export function receiverBytes(): i32 {
  return RECEIVER_BYTES;
}

export function sampleBytes(): i32 {
  return 2 * SAMPLE_ROW;
}

/** The samples start as silence, up to time 0. */
export function setFrontEnd(rx: Receiver, samples: usize, carrier: usize, interpolator: usize, filters: usize, symbolSamples: f64, span: i32): void {
  rx.samples = samples;
  rx.sampleCount = KEPT_SAMPLES;
  rx.origin = -KEPT_SAMPLES;
  rx.carrier = carrier;
  rx.interpolator = interpolator;
  rx.filters = filters;
  rx.symbolSamples = symbolSamples;
  rx.span = span;
  rx.lineGain = 1;
}

export function setCoding(rx: Receiver, bitsPerSymbol: i32, isGuarded: bool, power: f32, spacing: f32, decisions: usize, metricScale: i32, octets: usize): void {
  rx.bitsPerSymbol = bitsPerSymbol;
  rx.isGuarded = isGuarded;
  rx.perPower = 1 / power;
  rx.errorLimit = 0.75 * spacing;
  rx.decisions = decisions;
  rx.metricScale = metricScale;
  rx.octets = octets;
}

/** How many symbols pass between the matched filter and the octets. */
@inline
function lagOf(rx: Receiver): i32 {
  return rx.span / 2 + (rx.metricScale ? DEPTH : 0) + BLOCK;
}

export function setDetector(rx: Receiver, memory: f32, leastEnergy: f32, alternationShare: f32, mostQuietSymbols: i32): void {
  rx.searchMemory = memory;
  rx.leastEnergy = leastEnergy * alternationShare;
  rx.alternationShare = alternationShare;
  rx.mostQuietSymbols = max(mostQuietSymbols, lagOf(rx));
}

export function setLoops(rx: Receiver, tapStep: f32, timingGain: f32, lostError: f32): void {
  rx.tapStep = tapStep;
  rx.timingGain = timingGain;
  rx.lostError = lostError;
  rx.error = rx.trainingError = rx.trainingSymbols = 0;
  rx.lostSymbols = 0;
}

/** Sets the rotor of the symbol before the next. */
export function setRotor(rx: Receiver, x: f32, y: f32, spin: f32): void {
  rx.rotorX = x;
  rx.rotorY = y;
  rx.spin = spin;
}

export function setClockOffset(rx: Receiver, offset: f32): void {
  rx.clockOffset = offset;
}

export function taps(rx: Receiver): usize {
  return tapsOf(rx);
}

/** Puts to use the taps that have been written there. */
export function useTaps(rx: Receiver): void {
  roundTaps(rx);
}

export function rotorX(rx: Receiver): f32 {
  return rx.rotorX;
}

export function rotorY(rx: Receiver): f32 {
  return rx.rotorY;
}

export function spin(rx: Receiver): f32 {
  return rx.spin;
}

export function clockOffset(rx: Receiver): f32 {
  return rx.clockOffset;
}

export function quietSymbols(rx: Receiver): i32 {
  return rx.quietSymbols;
}

export function hasCarrierGone(rx: Receiver): bool {
  return rx.quietSymbols >= rx.mostQuietSymbols;
}

/** Whether the carrier has gone, or else the signal has been there but lost for longer than this. */
export function needsHelp(rx: Receiver, mostLostSymbols: i32): bool {
  return hasCarrierGone(rx) || (rx.lostSymbols > mostLostSymbols && rx.quietSymbols == 0);
}

export function alternationSymbols(rx: Receiver): i32 {
  return rx.alternationSymbols;
}

export function trainingSymbols(rx: Receiver): f32 {
  return rx.trainingSymbols;
}

/** The mean squared error of those symbols, over the power of the points. */
export function trainingError(rx: Receiver): f32 {
  return (rx.trainingError * rx.perPower) / max<f32>(1, rx.trainingSymbols);
}

/** The time of the next symbol to leave the equaliser. */
export function time(rx: Receiver): f64 {
  return rx.position - <f64>(rx.span / 2) * rx.symbolSamples;
}

/** The time up to which symbols can be equalised. */
export function horizon(rx: Receiver): f64 {
  return lastPosition(rx) - <f64>(rx.span / 2) * rx.symbolSamples;
}

/** Adds samples, and keeps those that the symbols from `keepFrom` on need. */
export function append(rx: Receiver, input: usize, length: i32, keepFrom: f64): void {
  mixDown(rx, input, length, keepFrom - <f64>rx.span * rx.symbolSamples - FILTER_TAPS);
}

/** Adds samples while symbols are being decided, and if the signal is lost keeps those of the last `lookBack`. */
export function appendInStep(rx: Receiver, input: usize, length: i32, lookBack: i32): void {
  if (rx.lostSymbols > 0) append(rx, input, length, time(rx) - <f64>lookBack * rx.symbolSamples);
  else mixDown(rx, input, length, rx.position - FILTER_TAPS);
}

/** Makes `to` the time of the next symbol to leave the equaliser. */
export function seek(rx: Receiver, to: f64): void {
  rx.position = max(to - <f64>(rx.span / 2) * rx.symbolSamples, rx.origin + FILTER_TAPS);
  for (let n = 0; n < rx.span; n += BLOCK) filterBlock(rx);
  rx.quietSymbols = 0;
}

/** Forgets the alternation that has been heard. */
export function restartSearch(rx: Receiver): void {
  memory.fill(searchOf(rx), 0, 32);
  rx.searchEnergy = 0;
  rx.lineGain = 1;
  rx.alternationSymbols = 0;
}

/** Suits the delay line to the level of the alternation that has been heard, until the next search. */
export function setLineGain(rx: Receiver): void {
  rx.lineGain = max<f32>(1, LINE_RMS / sqrt<f32>(max<f32>(1, rx.level) / <f32>(BLOCK << 1)));
}

export function search(rx: Receiver, hasCarrier: bool): i32 {
  for (const last = lastPosition(rx); rx.position <= last; ) {
    const energy = filterBlock(rx);
    if (isAlternating(rx, energy)) {
      rx.level = rx.searchEnergy / rx.alternationShare;
      rx.quietSymbols = 0;
      rx.alternationSymbols += BLOCK;
      if (rx.alternationSymbols == (rx.isGuarded ? V27_PROVING_SYMBOLS : PROVING_SYMBOLS)) return ALTERNATION_PROVED;
    } else if (rx.alternationSymbols > 0) {
      return ALTERNATION_ENDED;
    } else if (hasCarrier && hasFallenQuiet(rx, energy)) {
      return FELL_QUIET;
    }
  }
  return NEEDS_SAMPLES;
}

/** Writes what leaves the equaliser, with no loop running. */
export function equalize(rx: Receiver, xs: usize, ys: usize, count: i32): void {
  for (let n = 0; n < count; n += BLOCK) {
    filterBlock(rx);
    equalizeBlock(rx);
    v128.store(xs + 4 * n, block.x);
    v128.store(ys + 4 * n, block.y);
  }
}

/**
 * Adapts to up to `count` known symbols, and returns how many there were samples for. A symbol whose
 * squared error is over `gate` times the power is left out: it fell in a hole, or the sender differs.
 */
export function train(rx: Receiver, xs: usize, ys: usize, count: i32, gate: f32): i32 {
  let done = 0;
  for (const last = lastPosition(rx); done < count && rx.position <= last; done += BLOCK) {
    if (hasFallenQuiet(rx, filterBlock(rx))) break;
    equalizeBlock(rx);
    rotateBlock(rx);
    const errorX = f32x4.sub(v128.load(xs + 4 * done), block.x);
    const errorY = f32x4.sub(v128.load(ys + 4 * done), block.y);
    const squares = addProducts(errorX, errorX, errorY, errorY);
    const isNear = f32x4.lt(squares, f32x4.splat(gate / rx.perPower));
    // Where one symbol of a block is far out, the others are near only by chance.
    if (!i32x4.all_true(isNear)) continue;
    rx.trainingError += total(squares);
    rx.trainingSymbols += <f32>BLOCK;
    adaptTaps(rx, 0, f32x4.extract_lane(errorX, 0), f32x4.extract_lane(errorY, 0));
    adaptTaps(rx, 1, f32x4.extract_lane(errorX, 1), f32x4.extract_lane(errorY, 1));
    adaptTaps(rx, 2, f32x4.extract_lane(errorX, 2), f32x4.extract_lane(errorY, 2));
    adaptTaps(rx, 3, f32x4.extract_lane(errorX, 3), f32x4.extract_lane(errorY, 3));
    roundTaps(rx);
    followLine(rx, errorX, errorY);
  }
  return done;
}

/** Sets the descrambler and the decoder as a training leaves them. The taps learn from one symbol in each block, and in the end from one in `stepSymbols`. */
export function startData(rx: Receiver, history: u32, repeats: i32, previous: i32, onesSymbols: i32, stepSymbols: i32): void {
  rx.mostStepBlocks = stepSymbols / BLOCK;
  rx.steps = rx.blocksToStep = 0;
  rx.history = history;
  rx.repeats = repeats;
  rx.previous = previous;
  rx.onesBlocks = onesSymbols / BLOCK;
  rx.rest = rx.restBits = rx.octetCount = rx.takenCount = rx.entered = rx.decided = 0;
  v128.store(metricsOf(rx), i16x8.splat(0));
}

/** Decodes what has been appended, and returns how many octets are ready. */
export function receive(rx: Receiver): i32 {
  rx.octetCount -= rx.takenCount;
  if (rx.octetCount > 0) memory.copy(rx.octets, rx.octets + 4 * rx.takenCount, 4 * rx.octetCount);
  const hasTrellis = rx.metricScale != 0;
  for (const last = lastPosition(rx); rx.position <= last; ) {
    if (hasFallenQuiet(rx, filterBlock(rx))) break;
    equalizeBlock(rx);
    rotateBlock(rx);
    if (hasTrellis) {
      if (rx.entered - rx.decided == TRELLIS_SYMBOLS) traceBack(rx);
      extendTrellis(rx);
    } else {
      addBits(rx, sliceBlock(rx));
    }
    if (rx.quietSymbols > BLOCK) continue;
    const limit = f32x4.splat(rx.errorLimit);
    const errorX = clamp(f32x4.sub(block.idealX, block.x), limit);
    const errorY = clamp(f32x4.sub(block.idealY, block.y), limit);
    if (followLine(rx, errorX, errorY)) {
      rx.lostSymbols = max(0, rx.lostSymbols - BLOCK);
      if (--rx.blocksToStep > 0) continue;
      if (rx.steps < STEPS_AT_EACH_PACE * (rx.mostStepBlocks - 1)) rx.steps++;
      rx.blocksToStep = 1 + rx.steps / STEPS_AT_EACH_PACE;
      adaptTaps(rx, 3, f32x4.extract_lane(errorX, 3), f32x4.extract_lane(errorY, 3));
      roundTaps(rx);
    } else {
      rx.lostSymbols += BLOCK;
    }
  }
  if (hasTrellis) traceBack(rx);
  // What was decoded from silence waits: it fills a hole if the signal returns, and else is dropped.
  const silentOctets = (max(0, rx.quietSymbols - lagOf(rx)) * rx.bitsPerSymbol) >> 3;
  return (rx.takenCount = max(0, rx.octetCount - silentOctets));
}

/** Applies the rotor to some of the equaliser's output, and returns its squared distance from points. */
export function tryRotor(rx: Receiver, xs: usize, ys: usize, count: i32): f32 {
  let squares = f32x4.splat(0);
  // The last of these symbols take the place of those that wait in the trellis.
  if (rx.metricScale) rx.decided += count;
  for (let n = 0; n < count; n += BLOCK) {
    block.x = v128.load(xs + 4 * n);
    block.y = v128.load(ys + 4 * n);
    rotateBlock(rx);
    if (rx.metricScale) extendTrellis(rx);
    else sliceBlock(rx);
    const errorX = f32x4.sub(block.idealX, block.x), errorY = f32x4.sub(block.idealY, block.y);
    squares = f32x4.add(squares, addProducts(errorX, errorX, errorY, errorY));
  }
  return total(squares);
}
