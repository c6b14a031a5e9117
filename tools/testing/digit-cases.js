// The receiver tests that a DTMF detector must pass. Each case makes a signal, with every key at
// random phase and alignment, and lists the presses that should be found in it.
import { concat, KEYS, mix, noise, pcm, press, seeded, silence, sine } from './signals.js';

const either = (random, size) => (random() < 0.5 ? size : -size);
const bothErrors = (random, size) => ({
  lowError: either(random, size),
  highError: either(random, size),
});
const steady = (frequencyHz, levelDbm0, { length }) =>
  sine({ frequencyHz, levelDbm0, durationMs: length / 8 });
const short = { durationMs: 40 };

/**
 * `options` are those of `press`, `parts` are the lengths in ms of a key's sounds and of the
 * silences between them, `digits` is how many digits that should give, and `line` changes the whole signal.
 */
export const DIGIT_CASES = {
  '40 ms tones': { options: () => short },
  'frequencies ±1.5%': { options: (random) => bothErrors(random, 0.015) },
  'twist −8 dB': { options: () => ({ lowDbm0: -10, highDbm0: -18 }) },
  'twist +4 dB': { options: () => ({ lowDbm0: -14, highDbm0: -10 }) },
  '−3 dBm0 a tone': { options: () => ({ lowDbm0: -3 }) },
  '−26 dBm0 a tone': { options: () => ({ lowDbm0: -26 }) },
  '±1.5%, twist and 40 ms together': {
    options(random) {
      const lowDbm0 = -26 + 19 * random();
      return {
        ...short,
        ...bothErrors(random, 0.015),
        lowDbm0,
        highDbm0: lowDbm0 + (random() < 0.5 ? -8 : 4),
      };
    },
  },
  'refuses 20 ms': { options: () => ({ durationMs: 20 }), digits: 0 },
  'refuses the low tone ±3.5%': {
    options: (random) => ({ lowError: either(random, 0.035) }),
    digits: 0,
  },
  'refuses the high tone ±3.5%': {
    options: (random) => ({ highError: either(random, 0.035) }),
    digits: 0,
  },
  'refuses −55 dBm0': { options: () => ({ lowDbm0: -55 }), digits: 0 },
  'a 40 ms pause makes two': { parts: [40, 40, 40], digits: 2 },
  'a 10 ms dropout leaves one': { parts: [45, 10, 45] },
  'a press of 3 s is one': { parts: [3000], rounds: 1 },
  '7 dB SNR in white noise': {
    options: () => short,
    // Two tones of −10 dBm0 make −7 dBm0.
    line: (signal, random) =>
      mix(signal, noise({ levelDbm0: -14, durationMs: signal.length / 8, random })),
  },
  'dial tone 3 dB below': {
    options: () => short,
    line: (signal) => mix(signal, steady(350, -13, signal), steady(440, -13, signal)),
  },
  'mains hum and DC': {
    options: () => ({ ...short, lowDbm0: -20 }),
    line: (signal) =>
      mix(signal, steady(50, -10, signal), steady(150, -20, signal), steady(250, -26, signal)).map(
        (x) => x + 4000,
      ),
  },
  'a 20 ms echo 14 dB down': {
    options: () => short,
    line: (signal) => signal.map((x, n) => x + 0.2 * (signal[n - 160] ?? 0)),
  },
};

/** Returns `{ samples, expected }`, where each expected press has `digit`, `startMs` and `durationMs`. */
export function makeDigitCase(
  { options = () => ({}), parts, digits = 1, line, rounds = 20 },
  seed = 1,
) {
  const random = seeded(seed);
  const pieces = [];
  const expected = [];
  let nowMs = 0;
  const append = (piece) => {
    pieces.push(piece);
    nowMs += piece.length / 8;
  };
  for (const digit of KEYS.repeat(rounds)) {
    append(silence(80 + 20 * random()));
    const chosen = { durationMs: 60, ...options(random), random };
    const startMs = nowMs;
    (parts ?? [chosen.durationMs]).forEach((durationMs, index) => {
      if (digits === 2 && index % 2 === 0) expected.push({ digit, startMs: nowMs, durationMs });
      append(index % 2 === 0 ? press(digit, { ...chosen, durationMs }) : silence(durationMs));
    });
    if (digits === 1) expected.push({ digit, startMs, durationMs: nowMs - startMs });
  }
  const signal = concat([...pieces, silence(200)]);
  return { samples: pcm(line ? line(signal, random) : signal), expected };
}
