// Keeps the reference, and the spectra of it that the filters work on.
import { forward, SPECTRUM } from './echo-fft';
import { BLOCK, BLOCK_BYTES, Canceller, HISTORY, NEWEST, REPEATED } from './echo-state';
import { EMPHASIS } from './echo-tuning';
import { energyOf, greater, held, loadSamples, mul, sub } from './echo-vectors';

/** After this many silent blocks every spectrum in the ring is zero. */
const SILENT_AFTER = 20;

export function remember(c: Canceller, reference: usize): void {
  const to = c.samples + 2 * c.head;
  const repeat: usize = c.head < REPEATED ? 2 * HISTORY : 0;
  for (let at: usize = 0; at < <usize>(2 * BLOCK); at += 16) {
    const samples = v128.load(reference + at);
    v128.store(to + at, samples);
    v128.store(to + at + repeat, samples);
  }
  c.head = c.head + BLOCK === HISTORY ? 0 : c.head + BLOCK;
}

/** Writes the 256 samples that ended `delay` samples ago, emphasised. */
export function recall(c: Canceller, delay: i32, to: usize): void {
  const start = c.head - delay - 257;
  let from = c.samples + 2 * (start < 0 ? start + HISTORY : start);
  const emphasis = held(c.shared, EMPHASIS);
  for (const end = to + SPECTRUM; to < end; to += 32, from += 16) {
    v128.store(to, sub(loadSamples(from + 2), mul(emphasis, loadSamples(from))));
    v128.store(to, sub(loadSamples(from + 10), mul(emphasis, loadSamples(from + 8))), 16);
  }
}

/** Makes the spectrum of `age` blocks ago, and returns that block's energy. */
function analyse(c: Canceller, age: i32): f32 {
  const spectrum = c.spectrum(age);
  recall(c, c.delay + age * BLOCK, spectrum);
  const energy = energyOf(spectrum + NEWEST, BLOCK_BYTES);
  store<f32>(c.energyAt(age), energy);
  if (energy > 0 || c.silentBlocks < SILENT_AFTER) forward(spectrum, c.shared);
  return energy;
}

/** Takes the newest block into the spectra. Returns whether there is anything in them. */
export function advance(c: Canceller): bool {
  c.clock++;
  c.silentBlocks = analyse(c, 0) > 0 ? 0 : min(c.silentBlocks + 1, SILENT_AFTER);
  let sum: f32 = 0,
    peak: f32 = 0;
  for (let age = 0; age <= 2 * c.partitions; age++) {
    const energy = load<f32>(c.energyAt(age));
    sum += energy;
    peak = greater(peak, energy);
  }
  c.referencePeak = peak;
  c.referenceEnergy = sum / <f32>(c.partitions << 1);
  return c.silentBlocks < SILENT_AFTER;
}

/** Makes the spectra afresh, for a new delay or span. */
export function reanalyse(c: Canceller): void {
  // A short ring stays in the cache.
  c.ringMask = c.partitions <= 4 ? 7 : 15;
  c.silentBlocks = 0;
  for (let age = 0; age < 2 * c.partitions; age++) analyse(c, age);
}
