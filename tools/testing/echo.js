// Lines with echo, and the measure of what a canceller leaves of it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { samplesOf } from './peers.js';
import { concat, peakOf, seeded } from './signals.js';

const SOUNDS = '/usr/share/asterisk/sounds';
const G168_MODELS = '/usr/include/spandsp/g168models.h';

/** Debian's Asterisk prompts. The first and the last are one speaker. */
export const VOICES = [
  'en_US_f_Allison',
  'it_IT_m_Carlo',
  'fr_CA_f_June',
  'ru_RU_f_IvrvoiceRU',
  'es_MX_f_Allison',
];

/** The part of a signal between two times. */
export const during = (signal, fromMs, toMs) => signal.subarray(8 * fromMs, 8 * toMs);

function energyOf(signal) {
  let energy = 0;
  for (let n = 0; n < signal.length; n++) energy += signal[n] * signal[n];
  return energy;
}

function withEnergy(signal, energy) {
  const scaled = new Float64Array(signal);
  const gain = Math.sqrt(energy / energyOf(scaled));
  for (let n = 0; n < scaled.length; n++) scaled[n] *= gain;
  return scaled;
}

export const atLevel = (signal, levelDbm0) =>
  withEnergy(signal, (signal.length * peakOf(levelDbm0) ** 2) / 2);

export function difference(one, other) {
  const gap = new Float64Array(one);
  for (let n = 0; n < gap.length; n++) gap[n] -= other[n];
  return gap;
}

/** Where two signals first differ, or −1. */
export const firstChange = (one, other) => one.findIndex((sample, n) => sample !== other[n]);

/** Spoken prompts of one voice, drawn by `seed` and set end to end. */
export function prompts({ voice, durationMs, levelDbm0, seed }) {
  const folder = join(SOUNDS, voice);
  const files = readdirSync(folder)
    .filter((file) => /^(vm|conf|demo|agent|dir|queue|priv)-.*\.wav$/.test(file))
    .sort();
  const random = seeded(seed);
  const parts = [];
  for (let length = 0; length < 8 * durationMs; length += parts.at(-1).length) {
    const bytes = readFileSync(join(folder, files[Math.floor(random() * files.length)]));
    parts.push(samplesOf(bytes.subarray(bytes.indexOf('data') + 8)));
  }
  return atLevel(during(concat(parts), 0, durationMs), levelDbm0);
}

/** Voiced and unvoiced syllables with pauses between them, for tests that have no recordings. */
export function babble({ durationMs, levelDbm0, seed }) {
  const random = seeded(seed);
  const signal = new Float64Array(8 * durationMs);
  for (let start = 0; start < signal.length; start += Math.floor(900 * random())) {
    const length = Math.floor(900 + 1500 * random());
    const [period, glide, voiced] = [35 + 45 * random(), 0.4 * random() - 0.2, random() < 0.8];
    const feedback = 1.8 * Math.cos(0.25 + 1.2 * random());
    for (let n = 0, phase = 0, last = 0, older = 0; n < length && start < signal.length; n++) {
      phase = (phase % 1) + (1 + (glide * n) / length) / period;
      const source = (voiced && phase >= 1 ? 1 : 0) + (voiced ? 0.03 : 0.2) * (random() - 0.5);
      [last, older] = [source + feedback * last - 0.81 * older, last];
      signal[start++] = (last - older) * Math.sin((Math.PI * n) / length);
    }
  }
  return atLevel(signal, levelDbm0);
}

/** The impulse responses of ITU-T G.168 annex D, from spandsp's header. */
export function g168Models() {
  const tables = readFileSync(G168_MODELS, 'utf8').matchAll(/model_d\d_coeffs\[\] =\s*\{(.*?)\}/gs);
  return [...tables].map(([, numbers]) => numbers.match(/-?\d+/g).map(Number));
}

/** A made-up hybrid: 8 ms of ringing that dies away. */
export function madeUpHybrid(seed) {
  const random = seeded(seed);
  return Array.from({ length: 64 }, (_, n) => (random() - 0.5) * Math.exp(-n / 10));
}

/** The echo of `far` through a response, `lossDb` weaker than `far` as a whole. */
export function echoOf(far, { response, delayMs = 0, lossDb = 10 }) {
  const echo = new Float64Array(far.length);
  const [sent, taps] = [new Float64Array(far), new Float64Array(response)];
  const lag = Math.round(8 * delayMs);
  for (let n = lag; n < echo.length; n++) {
    let sum = 0;
    for (let tap = Math.min(taps.length - 1, n - lag); tap >= 0; tap--) {
      sum += taps[tap] * sent[n - lag - tap];
    }
    echo[n] = sum;
  }
  return withEnergy(echo, energyOf(sent) / 10 ** (lossDb / 10));
}

/**
 * How much weaker the echo is in the output than in the input, in dB and up to 90. `near` is all
 * that should be left, so any harm to it counts as echo.
 */
export function reductionDb({ input, output, near }, fromMs, toMs) {
  let [before, after] = [0, 0];
  for (let n = 8 * fromMs; n < 8 * toMs; n++) {
    before += (input[n] - (near?.[n] ?? 0)) ** 2;
    after += (output[n] - (near?.[n] ?? 0)) ** 2;
  }
  return Math.min(90, 10 * Math.log10(before / after));
}
