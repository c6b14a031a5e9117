import { detectCallerId } from '@voiceband/adsi';
import { concat, mix, noise, pcm, seeded, silence, sine } from '@voiceband/testing/signals';
import { expect, test } from 'vitest';
import { cas } from '../../test/line.js';

const TRIES = 12;

/** Tones at every place in a block, with their true starts. */
function hear(options, around = (tone) => tone) {
  const random = seeded(1);
  const line = silence(400 * TRIES + 400);
  const startsMs = Array.from({ length: TRIES }, (_, n) => 200 + 400.875 * n);
  for (const startMs of startsMs)
    line.set(around(cas({ ...options, random }), random), 8 * startMs);
  return { startsMs, found: detectCallerId(pcm(line)) };
}

test.each([
  { levelDbm0: -14, durationMs: 85, errors: [0.005, -0.005] },
  { levelDbm0: -32, durationMs: 75, errors: [-0.005, 0.005], twistDb: 6 },
  { levelDbm0: -26, durationMs: 75, errors: [0.005, 0.005], twistDb: -6 },
  { levelDbm0: -38, durationMs: 110, errors: [0.011, -0.011], twistDb: 7 },
  { levelDbm0: -31, durationMs: 88, errors: [-0.011, 0.011], twistDb: -7 },
  { levelDbm0: -3, durationMs: 100 },
])('SR-TSV-002476 and SIN 227 accept %j', (options) => {
  const { startsMs, found } = hear(options);
  expect(found.map(({ status }) => status)).toEqual(Array(TRIES).fill('cas'));
  found.forEach(({ startMs, durationMs }, n) => {
    expect(Math.abs(startMs - startsMs[n])).toBeLessThan(2);
    expect(Math.abs(durationMs - options.durationMs)).toBeLessThan(3);
  });
});

test.each([
  { levelDbm0: -45 },
  { levelDbm0: -43 },
  { durationMs: 60 },
  { durationMs: 135 },
  { durationMs: 300 },
  { errors: [0.02, 0] },
  { errors: [0, -0.02] },
  { errors: [-0.035, -0.035] },
  { twistDb: 10 },
  { twistDb: -10 },
  { twistDb: -99 },
])('rejects %j', (options) => {
  expect(hear(options).found).toEqual([]);
});

test('hears CAS in noise as loud as each tone, and straight after SAS', () => {
  const noisy = (tone, random) =>
    mix(
      concat([sine({ frequencyHz: 440, levelDbm0: -16, durationMs: 100 }), tone]),
      noise({ levelDbm0: -30, durationMs: 300, random }),
    );
  expect(hear({ levelDbm0: -30 }, noisy).found).toHaveLength(TRIES);
});

test('a voice with harmonics on both tones is no CAS', () => {
  const harmonic = (n) => sine({ frequencyHz: 305 * (n + 1), levelDbm0: -20, durationMs: 80 });
  expect(hear({}, () => mix(...Array.from({ length: 11 }, (_, n) => harmonic(n)))).found).toEqual(
    [],
  );
});
