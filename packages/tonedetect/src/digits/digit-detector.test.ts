import { encodeG711 } from '@voiceband/core';
import { DIGIT_CASES, makeDigitCase } from '@voiceband/testing/digit-cases';
import {
  chunksOf,
  concat,
  KEYS,
  mix,
  noise,
  pcm,
  press,
  seeded,
  silence,
  sine,
} from '@voiceband/testing/signals';
import { detectDigits, detectDigitsInStream } from '@voiceband/tonedetect';
import { describe, expect, test } from 'vitest';

const keysOf = (presses) => presses.map(({ digit }) => digit).join('');
const heard = (signal) => keysOf(detectDigits(pcm(signal)));

function expectPresses(found, expected) {
  expect(keysOf(found)).toBe(keysOf(expected));
  for (const field of ['startMs', 'durationMs']) {
    const errors = found.map((each, n) => Math.abs(each[field] - expected[n][field]));
    expect(Math.max(0, ...errors), field).toBeLessThanOrEqual(10);
  }
}

function check(definition) {
  const { samples, expected } = makeDigitCase(definition);
  expectPresses(detectDigits(samples), expected);
}

describe('ITU-T Q.24 and bad lines', () => {
  test.each(Object.entries(DIGIT_CASES))('%s', (_, definition) => check(definition));

  test.each([
    ['23 ms is refused', { options: () => ({ durationMs: 23, lowDbm0: -3 }), digits: 0 }],
    [
      '±3.5% in noise is refused',
      { ...DIGIT_CASES['7 dB SNR in white noise'], ...DIGIT_CASES['refuses the low tone ±3.5%'] },
    ],
    ['a single tone is refused', { options: () => ({ highDbm0: -200 }), digits: 0 }],
    ['twist of −16 dB is refused', { options: () => ({ highDbm0: -26 }), digits: 0 }],
    ['twist of +14 dB is refused', { options: () => ({ lowDbm0: -24, highDbm0: -10 }), digits: 0 }],
    ['−38 dBm0 is accepted', { options: () => ({ lowDbm0: -38 }) }],
    ['a dropout early in a press leaves one', { parts: [20, 10, 50] }],
    ['a dropout late in a press leaves one', { parts: [50, 10, 20] }],
    ['a dropout in a short press leaves one', { parts: [25, 10, 25] }],
    ['a lost 20 ms packet leaves one', { parts: [60, 20, 60] }],
    [
      'a 40 ms pause with echo makes two',
      { ...DIGIT_CASES['a 20 ms echo 14 dB down'], parts: [40, 40, 40], digits: 2 },
    ],
    [
      'a 40 ms pause in noise makes two',
      { ...DIGIT_CASES['7 dB SNR in white noise'], parts: [40, 40, 40], digits: 2 },
    ],
    [
      'a long press in noise is one',
      { ...DIGIT_CASES['7 dB SNR in white noise'], parts: [2000], rounds: 2 },
    ],
  ])('%s', (_, definition) => check(definition));

  test('every key follows every other without a pause', () => {
    const random = seeded(2);
    const pairs = [...KEYS].flatMap((one) =>
      [...KEYS].filter((other) => other !== one).map((other) => one + other),
    );
    const signal = pairs.flatMap((pair) => [
      ...[...pair].map((key) => press(key, { random })),
      silence(60 + 10 * random()),
    ]);
    expect(heard(concat(signal))).toBe(pairs.join(''));
  });

  test('a press whose level steps, or whose echo comes late, is one', () => {
    const tone = press('5', { durationMs: 400 });
    expect(heard(tone.map((x, n) => (n < 1600 ? x : x / 4)))).toBe('5');
    expect(heard(tone.map((x, n) => (n < 1600 ? x / 4 : x)))).toBe('5');
    expect(heard(concat([press('5'), silence(60), press('5', { lowDbm0: -25 })]))).toBe('5');
    expect(heard(concat([press('5'), silence(60), press('5', { lowDbm0: -16 })]))).toBe('55');
  });

  test('a press that another sound disturbs counts within a number, and not alone', () => {
    const disturbed = mix(
      press('1'),
      sine({ frequencyHz: 1130, levelDbm0: -14, durationMs: 60 }),
      sine({ frequencyHz: 1900, levelDbm0: -6, durationMs: 60 }),
    );
    expect(heard(concat([press('0'), silence(60), disturbed]))).toBe('01');
    expect(heard(concat([press('0'), silence(600), disturbed]))).toBe('0');
  });

  test('noise, full-scale squares and voice-like harmonics give nothing', () => {
    const random = seeded(3);
    expect(heard(noise({ levelDbm0: 0, durationMs: 120_000, random }))).toBe('');
    expect(heard(silence(2000).map((_, n) => (n % 11 < 5 ? 32767 : -32768)))).toBe('');
    // The 4th and 7th harmonics of 191.5 Hz are within 0.6% of key 5.
    const harmonic = (n) =>
      sine({ frequencyHz: 191.5 * n, levelDbm0: n === 4 || n === 7 ? -14 : -20, durationMs: 300 });
    const vowel = mix(...[1, 2, 3, 4, 5, 6, 7, 8, 9].map(harmonic));
    expect(heard(vowel.map((x, n) => x * Math.sin((Math.PI * n) / vowel.length)))).toBe('');
  });

  test.each([-3, -17, -36])('the level of %d dBm0 is measured within 0.3 dB', (lowDbm0) => {
    for (const key of KEYS) {
      const [{ levelDbm0 }] = detectDigits(pcm(concat([silence(33), press(key, { lowDbm0 })])));
      expect(Math.abs(levelDbm0 - lowDbm0)).toBeLessThan(0.3);
    }
  });
});

describe('the helpers', () => {
  const { samples, expected } = makeDigitCase({ rounds: 1 });

  test('a press may fill the whole buffer', () => {
    expectPresses(detectDigits(pcm(press('#'))), [{ digit: '#', startMs: 0, durationMs: 60 }]);
  });

  test.each(['ulaw', 'alaw'])('%s bytes', (format) => {
    expectPresses(detectDigits(encodeG711(samples, format), { format }), expected);
  });

  test.each([11025, 16000, 44100])('audio at %d Hz keeps its times', (sampleRate) => {
    const signal = [...KEYS].flatMap((key) => [
      silence(200, sampleRate),
      press(key, { sampleRate, durationMs: 200 }),
    ]);
    const presses = [...KEYS].map((digit, n) => ({
      digit,
      startMs: 200 + 400 * n,
      durationMs: 200,
    }));
    expectPresses(detectDigits(pcm(concat(signal)), { sampleRate }), presses);
  });

  test.each([1, 7, 333, 5000])(
    'a stream of up to %d bytes a chunk gives the same',
    async (largest) => {
      const found = [];
      const chunks = chunksOf(new Uint8Array(samples.buffer), seeded(largest), largest);
      for await (const digit of detectDigitsInStream(chunks)) found.push(digit);
      expect(found).toEqual(detectDigits(samples));
    },
  );

  test('what is not audio is refused by name', () => {
    expect(() => detectDigits('call.wav')).toThrow(
      /detectDigits: audio is "call.wav"; expected an Int16Array/,
    );
    expect(() => detectDigits(samples, { sampleRate: 8 })).toThrow(
      /sampleRate is 8; expected .* 1000 to 192000/,
    );
  });
});
