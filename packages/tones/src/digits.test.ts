import { KEYS, keyFrequencies, levelAt, silence } from '@voiceband/testing/signals';
import { generateDigits, playDigits } from '@voiceband/tones';
import { expect, test } from 'vitest';
import { expectError, expectSamples, ideal, rig } from '../test/rig.js';

function dialled(keys, digitMs, gapMs) {
  return [...keys].flatMap((key) => {
    const [lowHz, highHz] = keyFrequencies(key);
    return [ideal(digitMs, [lowHz, -12], [highHz, -10]), silence(gapMs)];
  });
}

test('every key is its Q.23 pair for 100 ms, with 100 ms after it', () => {
  expectSamples(generateDigits(KEYS), ...dialled(KEYS, 100, 100));
});

test.each([
  [43, 51],
  [0.125, 0.375],
  [2500.5, 7],
])('%d ms digits with %d ms gaps are exact to the sample', (digitMs, gapMs) => {
  expectSamples(generateDigits('1#9', { digitMs, gapMs }), ...dialled('1#9', digitMs, gapMs));
});

test('0 picks the default times, a to d are A to D, and no keys make no samples', () => {
  expect(generateDigits('abcd', { digitMs: 0, gapMs: 0 })).toEqual(generateDigits('ABCD'));
  expect(generateDigits('')).toEqual(new Int16Array(0));
});

test.each([-42, -20, -3])('both tones are within 0.1 dB of %d dBm0', (levelDbm0) => {
  const samples = generateDigits('5', { levelDbm0 }).subarray(0, 800);
  for (const hz of [770, 1336]) expect(levelAt(samples, hz)).toBeCloseTo(levelDbm0, 1);
});

test('10,000 digits play, and one more is refused', () => {
  const keys = KEYS.repeat(625);
  expectSamples(generateDigits(keys, { digitMs: 2, gapMs: 1 }), ...dialled(keys, 2, 1));
  expectError(() => generateDigits(`${keys}1`), 'BAD_PARAMETER', 'at most 10000 keys');
});

test.each([
  ['12x', {}, 'character 3 of keys is "x"; expected 0-9, *, # or A-D'],
  ['1 2', {}, 'character 2 of keys is " "'],
  ['1\u009b', {}, 'character 2 of keys is "U+009B"'],
  [123, {}, 'keys is 123; expected a string'],
  ['1', { digitMs: -1 }, 'digitMs is -1'],
  ['1', { gapMs: 0.01 }, 'gapMs is 0.01'],
  ['1', { levelDbm0: -2.9 }, 'from -42 to -3'],
  ['1', { duration: 5 }, 'no option "duration"'],
  ['1', { digitMs: 3_600_000 }, 'an hour'],
])('generateDigits(%j, %j) is refused', (keys, options, message) => {
  expectError(() => generateDigits(keys, options), 'BAD_PARAMETER', message);
});

test('playDigits completes after the last gap', () => {
  const { channel, hear } = rig();
  const job = playDigits(channel, { digits: '42', digitMs: 45, gapMs: 40 });
  expectSamples(hear(160), ...dialled('4', 45, 40), ...dialled('2', 45, 30));
  expect(job.status()).toBe('ongoing');
  expectSamples(hear(20), silence(20));
  expect(job.status()).toBe('complete');
  expect(job.result).toEqual({ reason: 'finished', durationMs: 170 });
});

test('playDigits with no digits completes in its first epoch', () => {
  const { channel, hear } = rig();
  const job = playDigits(channel, { digits: '' });
  expectSamples(hear(20), silence(20));
  expect(job.result).toEqual({ reason: 'finished', durationMs: 0 });
  expectError(() => playDigits(channel, {}), 'BAD_PARAMETER', 'digits is missing');
});
