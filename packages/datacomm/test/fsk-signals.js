// FSK in double precision, which shares no code with the transmitter.
import { concat, mix, noise, pcm, peakOf, seeded, silence } from '@voiceband/testing/signals';

export const randomOctets = (count, random) =>
  Uint8Array.from({ length: count }, () => 256 * random());

export const marks = (count) => Array(count).fill(1);

export const bitsOf = (value, count) => Array.from({ length: count }, (_, n) => (value >> n) & 1);

export const asyncBits = (values, dataBits = 8, stopBits = 1) =>
  [...values].flatMap((value) => [0, ...bitsOf(value, dataBits), ...marks(stopBits)]);

/**
 * @param twistDb - The level of space against mark. Their mean power stays at `levelDbm0`.
 * @param clockError - How fast the sender runs, as a fraction: its bits and, unless
 * `frequencyError` says otherwise, its tones.
 */
export function fsk(bits, options) {
  const { bitRate, markHz, spaceHz, levelDbm0 = -20, twistDb = 0, clockError = 0 } = options;
  const { frequencyError = clockError } = options;
  const ratio = 10 ** (twistDb / 20);
  const markPeak = peakOf(levelDbm0) * Math.sqrt(2 / (1 + ratio * ratio));
  const bitSamples = 8000 / bitRate / (1 + clockError);
  const signal = new Float64Array(Math.ceil(bits.length * bitSamples));
  let phase = 0;
  bits.forEach((bit, index) => {
    const step = (2 * Math.PI * (bit ? markHz : spaceHz) * (1 + frequencyError)) / 8000;
    const from = index * bitSamples;
    for (let n = Math.ceil(from); n < from + bitSamples; n++) {
      signal[n] = markPeak * (bit ? 1 : ratio) * Math.sin(phase + step * (n - from));
    }
    phase += step * bitSamples;
  });
  return signal;
}

/** A signal between two pauses, with white noise throughout if `snrDb` is given. */
export function onLine(signal, { snrDb, levelDbm0 = -20, seed = 1, pauseMs = 600 } = {}) {
  const clean = concat([silence(pauseMs + (seed % 16) / 8), signal, silence(pauseMs)]);
  if (snrDb === undefined) return pcm(clean);
  const durationMs = clean.length / 8;
  return pcm(mix(clean, noise({ levelDbm0: levelDbm0 - snrDb, durationMs, random: seeded(seed) })));
}
