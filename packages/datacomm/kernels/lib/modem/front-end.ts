// From samples to the equaliser's delay line: the mixer, the matched filter and the level.
import { dot, integerSums, roundEight, total } from './lanes';
import { CLIPPED, restorePeaks } from './peaks';
import { BLOCK, KEPT_SAMPLES, LINE_ROW, lineOf, MIXER_GAIN, PEAK_REACH, PERIOD_SAMPLES, Receiver, ROW_SYMBOLS, SAMPLE_ROW } from './state';

export const FILTER_TAPS = 24;
/** That of the mixer and the matched filter together. */
const GAIN: f32 = 32768 * MIXER_GAIN;
/** A block with less than this share of the usual energy is quiet. */
const QUIET_SHARE: f32 = 0.2;
const LEVEL_STEP: f32 = 1.0 / 64;

/** Adds whole periods of the carrier, and may forget what came before `keepFrom`. */
export function mixDown(rx: Receiver, input: usize, length: i32, keepFrom: f64): void {
  const samples = rx.samples;
  const spent = max(min(<i32>(keepFrom - rx.origin), rx.sampleCount), rx.sampleCount + length - KEPT_SAMPLES);
  const kept = rx.sampleCount - spent;
  if (spent >= kept || rx.sampleCount + length > KEPT_SAMPLES) {
    for (let at = samples, end = at + 2 * kept; at < end; at += 16) {
      v128.store(at, v128.load(at + 2 * spent));
      v128.store(at, v128.load(at + 2 * spent, SAMPLE_ROW), SAMPLE_ROW);
    }
    rx.sampleCount = kept;
    rx.origin += spent;
  }
  for (const end = input + 2 * length; input < end; ) {
    let to = samples + 2 * rx.sampleCount, peaks = i16x8.splat(0);
    for (let at = rx.carrier, last = at + 2 * PERIOD_SAMPLES; at < last; at += 16, input += 16, to += 16) {
      const eight = v128.load(input);
      v128.store(to, i16x8.q15mulr_sat_s(eight, v128.load(at)));
      v128.store(to, i16x8.q15mulr_sat_s(eight, v128.load(at, 2 * PERIOD_SAMPLES)), SAMPLE_ROW);
      peaks = i16x8.max_u(peaks, i16x8.abs(eight));
    }
    rx.sampleCount += PERIOD_SAMPLES;
    const isClipped = v128.any_true(i16x8.sub_sat_u(peaks, i16x8.splat(CLIPPED)));
    if (isClipped || rx.wasClipped) restorePeaks(rx);
    rx.wasClipped = isClipped;
  }
}

/** The latest position from which a whole block can be filtered. */
@inline
export function lastPosition(rx: Receiver): f64 {
  return rx.origin + <f64>(rx.sampleCount - PEAK_REACH - FILTER_TAPS / 2 - 1) - BLOCK * rx.symbolSamples;
}

/** Where the last block went in the delay line's first row. */
@inline
export function newestOf(rx: Receiver): usize {
  return lineOf(rx) + 4 * (rx.lineAt + rx.span);
}

@inline
function weigh(x0: v128, x1: v128, x2: v128, a0: v128, a1: v128, a2: v128): v128 {
  return i32x4.add(i32x4.add(dot(x0, a0), dot(x1, a1)), dot(x2, a2));
}

/** Gives a number 16 bits of fraction by adding 1.5 × 2^36, which is quicker than converting it. */
@inline
function toPlace(samples: f64): i32 {
  return <i32>reinterpret<i64>(samples + 103079215104.0);
}

/** Moves the next block into the delay line, and returns its energy. */
export function filterBlock(rx: Receiver): f32 {
  rx.lineAt += BLOCK;
  if (rx.lineAt + rx.span + BLOCK > ROW_SYMBOLS) {
    const spent = <usize>(4 * rx.lineAt);
    for (let at = lineOf(rx), end = at + 4 * rx.span; at < end; at += 16) {
      v128.store(at, v128.load(at + spent));
      v128.store(at, v128.load(at + spent, LINE_ROW), LINE_ROW);
    }
    rx.lineAt = 0;
  }
  // A symbol's two filters share one window, which lies midway.
  const step = toPlace(rx.symbolSamples);
  let place = toPlace(rx.position - rx.origin) + (step >> 2);
  rx.position += BLOCK * rx.symbolSamples * (1 + <f64>rx.clockOffset);
  const first = rx.samples - (FILTER_TAPS - 2), filters = rx.filters;
  const scale = f32x4.splat(rx.lineGain / GAIN);
  let energies = f32x4.splat(0);
  for (let at = newestOf(rx), end = at + 4 * BLOCK; at < end; at += 4, place += step) {
    const samples = first + 2 * (place >> 16), filter = filters + 4 * FILTER_TAPS * ((place >> 10) & 63);
    const x0 = v128.load(samples), x1 = v128.load(samples, 16), x2 = v128.load(samples, 32);
    const y0 = v128.load(samples, SAMPLE_ROW), y1 = v128.load(samples, SAMPLE_ROW + 16), y2 = v128.load(samples, SAMPLE_ROW + 32);
    const a0 = v128.load(filter), a1 = v128.load(filter, 16), a2 = v128.load(filter, 32);
    const b0 = v128.load(filter, 48), b1 = v128.load(filter, 64), b2 = v128.load(filter, 80);
    const sums = integerSums(weigh(x0, x1, x2, a0, a1, a2), weigh(x0, x1, x2, b0, b1, b2), weigh(y0, y1, y2, a0, a1, a2), weigh(y0, y1, y2, b0, b1, b2));
    const floats = f32x4.convert_i32x4_s(sums), scaled = f32x4.mul(floats, scale);
    const values = roundEight(scaled, scaled);
    v128.store32_lane(at, values, 0);
    v128.store32_lane(at + LINE_ROW, values, 1);
    energies = f32x4.add(energies, f32x4.mul(floats, floats));
  }
  return total(energies) / (GAIN * GAIN);
}

/** Follows the level, and returns whether the carrier has gone. A click does not bring it back. */
@inline
export function hasFallenQuiet(rx: Receiver, energy: f32): bool {
  if (energy < QUIET_SHARE * rx.level) {
    rx.quietSymbols += BLOCK;
    return rx.quietSymbols >= rx.mostQuietSymbols;
  }
  rx.quietSymbols = max(0, rx.quietSymbols - 4 * BLOCK);
  rx.level += LEVEL_STEP * (select<f32>(energy, 2 * rx.level, energy < 2 * rx.level) - rx.level);
  return false;
}
