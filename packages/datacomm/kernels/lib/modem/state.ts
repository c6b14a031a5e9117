// The state of a fax modem's receiver.
//
// It works on blocks of four symbols, one in each lane of a vector, and moves its loops once a
// block. The line is sampled twice a symbol: "on time", and half a symbol later. Times are in samples.
import { Scrambler } from './scrambler';

export const BLOCK = 4;
/** Every carrier has a whole number of cycles in this many samples. */
export const PERIOD_SAMPLES = 80;
/** The carrier's amplitude, which leaves room for a restored peak. */
export const MIXER_GAIN: f32 = 0.75;
/** A peak is restored from this many samples on each side. */
export const PEAK_REACH = 12;
/** The most symbols that the equaliser spans. */
export const MOST_SPAN = 20;
/** The symbols that a row of the delay line has room for. */
export const ROW_SYMBOLS = MOST_SPAN + 48;
/**
 * The delay line and the taps each have a row of x and a row of y, in order of time. The line has
 * 16 bits. The taps adapt as floats, and are rounded to 16 bits for use.
 */
export const LINE_ROW = 4 * ROW_SYMBOLS;
export const TAP_ROW = 8 * MOST_SPAN;
export const ROUNDED_ROW = 4 * MOST_SPAN;
/** The value of a tap that passes its input unchanged. */
export const UNIT_TAP: f32 = 4096;
/** Room for the longest stretch that is gone over again, a training's start, and an epoch. */
export const KEPT_SAMPLES = 3200;
export const SAMPLE_ROW = 2 * KEPT_SAMPLES + 16;
/** The symbols that the Viterbi decoder has room for. */
export const TRELLIS_SYMBOLS = 128;

@unmanaged
export class Receiver extends Scrambler {
  /** The time of the next symbol to be filtered. */
  position: f64;
  /** The time of the first sample that is kept. */
  origin: f64;
  symbolSamples: f64;
  /** How much longer than nominal the sender's symbols are, as a fraction. */
  clockOffset: f32;
  /** The gain and phase that turn the equaliser's output into points. */
  rotorX: f32;
  rotorY: f32;
  /** How far the rotor turns in a symbol, in radians. */
  spin: f32;

  /** The samples, mixed down: a row in phase, and a row in quadrature. */
  samples: usize;
  sampleCount: i32;
  /** The carrier's cosine for 10 ms, then its negated sine. */
  carrier: usize;
  /** The weights of a sample's neighbours, nearest first, and whether the last period had a clipped one. */
  interpolator: usize;
  wasClipped: bool;
  /** For each of 64 times between two samples, the matched filter on time and then the late one. */
  filters: usize;
  span: i32;
  /** What the delay line's values are multiplied by, so that a weak signal fills enough of their 16 bits. */
  lineGain: f32;
  /** The index in the delay line of the `span` symbols that come before the newest block. */
  lineAt: i32;

  /** The inverse of the mean power of the points. */
  perPower: f32;
  tapStep: f32;
  /** In data: the steps that the taps have taken, the most blocks from one to the next, and those left until then. */
  steps: i32;
  mostStepBlocks: i32;
  blocksToStep: i32;
  timingGain: f32;
  /** The most error that moves the loops, on each axis. */
  errorLimit: f32;
  /** The recent squared error, and the value at which the signal counts as lost. */
  error: f32;
  lostError: f32;
  lostSymbols: i32;

  /** The usual energy of a block. */
  level: f32;
  /** For how long the level has been far below that, and for how long it may be. */
  quietSymbols: i32;
  mostQuietSymbols: i32;

  bitsPerSymbol: i32;
  /** The last symbol's phase in eighths of a turn, or for V.17 its Y1 and Y2. */
  previous: i32;
  /** The blocks of scrambled ones that are still to come before the data. */
  onesBlocks: i32;
  rest: u32;
  restBits: i32;
  /** The octets, one in each 32-bit word. */
  octets: usize;
  octetCount: i32;
  /** Those of them that have been handed over. */
  takenCount: i32;

  /** The tables of `slicer.ts` or of `viterbi.ts`. */
  decisions: usize;
  /** For V.17, what turns a coordinate into the unit of the metrics; otherwise 0. */
  metricScale: i32;
  /** The symbols that have entered the trellis, and those that have left it. */
  entered: i32;
  decided: i32;

  /** The squared error of the training symbols that were near their reference, and their number. */
  trainingError: f32;
  trainingSymbols: f32;

  /** How much of its memory the search keeps from block to block. */
  searchMemory: f32;
  /** The alternation's least energy in a block, and its energy over that of data. */
  leastEnergy: f32;
  alternationShare: f32;
  searchEnergy: f32;
  alternationSymbols: i32;
}

// These follow the fields.
const LINE = (<i32>offsetof<Receiver>() + 15) & ~15;
const TAPS = LINE + 2 * LINE_ROW;
const ROUNDED_TAPS = TAPS + 2 * TAP_ROW;
const SEARCH = ROUNDED_TAPS + 2 * ROUNDED_ROW;
const METRICS = SEARCH + 32;
const CELLS = METRICS + 16;
const SURVIVORS = CELLS + 4 * TRELLIS_SYMBOLS;
const PEAKS = SURVIVORS + 8 * TRELLIS_SYMBOLS;
export const RECEIVER_BYTES = PEAKS + 4 * (PERIOD_SAMPLES + 2 * PEAK_REACH);

@inline
export function lineOf(rx: Receiver): usize {
  return changetype<usize>(rx) + LINE;
}

@inline
export function tapsOf(rx: Receiver): usize {
  return changetype<usize>(rx) + TAPS;
}

@inline
export function roundedTapsOf(rx: Receiver): usize {
  return changetype<usize>(rx) + ROUNDED_TAPS;
}

@inline
export function peaksOf(rx: Receiver): usize {
  return changetype<usize>(rx) + PEAKS;
}

@inline
export function searchOf(rx: Receiver): usize {
  return changetype<usize>(rx) + SEARCH;
}

@inline
export function metricsOf(rx: Receiver): usize {
  return changetype<usize>(rx) + METRICS;
}

@inline
export function cellOf(rx: Receiver, symbol: i32): usize {
  return changetype<usize>(rx) + CELLS + 4 * (symbol & (TRELLIS_SYMBOLS - 1));
}

@inline
export function survivorsOf(rx: Receiver, symbol: i32): usize {
  return changetype<usize>(rx) + SURVIVORS + 8 * (symbol & (TRELLIS_SYMBOLS - 1));
}

/** What the stages of one block pass to each other: the points as heard, and as they should be. */
export namespace block {
  export let x = f32x4.splat(0);
  export let y = f32x4.splat(0);
  export let idealX = f32x4.splat(0);
  export let idealY = f32x4.splat(0);
}
