// Test signals in double precision. They share no code with the product, so each checks the other.

const PEAK_AT_0_DBM0 = 22827;

export const peakOf = (levelDbm0) => PEAK_AT_0_DBM0 * 10 ** (levelDbm0 / 20);

/** A seeded generator of numbers from 0 up to 1 (a Weyl sequence through a 32-bit mixer). */
export function seeded(seed) {
  let state = Math.imul(seed, 0x85ebca6b);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x7feb352d);
    bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

export const silence = (durationMs, sampleRate = 8000) =>
  new Float64Array(Math.round((durationMs * sampleRate) / 1000));

export function sine({ frequencyHz, levelDbm0, durationMs, phase = 0, sampleRate = 8000 }) {
  const peak = peakOf(levelDbm0);
  const step = (2 * Math.PI * frequencyHz) / sampleRate;
  return silence(durationMs, sampleRate).map((_, n) => peak * Math.sin(phase + step * n));
}

/** White Gaussian noise with the power of a sine at `levelDbm0`. */
export function noise({ levelDbm0, durationMs, random, sampleRate = 8000 }) {
  const rms = peakOf(levelDbm0) / Math.SQRT2;
  return silence(durationMs, sampleRate).map(
    () => rms * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()),
  );
}

export function concat(parts) {
  const whole = new Float64Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** The sum of signals that start together; as long as the longest. */
export function mix(...signals) {
  const sum = new Float64Array(Math.max(...signals.map((signal) => signal.length)));
  for (const signal of signals) for (let n = 0; n < signal.length; n++) sum[n] += signal[n];
  return sum;
}

/** Rounds and clips to 16 bits. */
export function pcm(signal) {
  const samples = new Int16Array(signal.length);
  for (let n = 0; n < signal.length; n++) {
    samples[n] = Math.max(-32768, Math.min(32767, Math.round(signal[n])));
  }
  return samples;
}

/** The level of the sine that has the same power. */
export function levelOf(signal) {
  let energy = 0;
  for (const sample of signal) energy += sample * sample;
  return 10 * Math.log10((2 * energy) / signal.length / PEAK_AT_0_DBM0 ** 2);
}

/** The level of one frequency in a signal, through a Hann window. */
export function levelAt(signal, frequencyHz, sampleRate = 8000) {
  let real = 0;
  let imaginary = 0;
  for (let n = 0; n < signal.length; n++) {
    const windowed = signal[n] * (1 - Math.cos((2 * Math.PI * (n + 0.5)) / signal.length));
    real += windowed * Math.cos((2 * Math.PI * frequencyHz * n) / sampleRate);
    imaginary += windowed * Math.sin((2 * Math.PI * frequencyHz * n) / sampleRate);
  }
  return 20 * Math.log10((2 * Math.hypot(real, imaginary)) / signal.length / PEAK_AT_0_DBM0);
}

/** The keypad of ITU-T Q.23, row by row. */
export const KEYS = '123A456B789C*0#D';

export function keyFrequencies(key) {
  const index = KEYS.indexOf(key);
  return [[697, 770, 852, 941][index >> 2], [1209, 1336, 1477, 1633][index & 3]];
}

/** One key press. Errors are fractions of the frequency; `random` gives each tone a phase. */
export function press(key, options = {}) {
  const { durationMs = 60, lowDbm0 = -10, highDbm0 = lowDbm0, sampleRate } = options;
  const { lowError = 0, highError = 0, random = () => 0 } = options;
  const [lowHz, highHz] = keyFrequencies(key);
  const tone = (frequencyHz, levelDbm0) =>
    sine({ frequencyHz, levelDbm0, durationMs, sampleRate, phase: 2 * Math.PI * random() });
  return mix(tone(lowHz * (1 + lowError), lowDbm0), tone(highHz * (1 + highError), highDbm0));
}

/** Cuts a typed array into pieces of 1 to `largest` elements. */
export function* chunksOf(array, random, largest) {
  for (let offset = 0; offset < array.length;) {
    const length = 1 + Math.floor(random() * largest);
    yield array.subarray(offset, offset + length);
    offset += length;
  }
}
