import { cadence } from '@voiceband/testing/progress-cases';
import { concat, KEYS, peakOf, press, seeded, silence } from '@voiceband/testing/signals';
import { expect, test } from 'vitest';
import { hear, onLine } from '../../test/hear.js';

/** Phase-continuous keying between frequencies, each given with its length in samples. */
function keyed(parts) {
  let phase = 0;
  const step = (hz) => peakOf(-14) * Math.sin((phase += (2 * Math.PI * hz) / 8000));
  return concat(parts.map(([hz, length]) => new Float64Array(length).map(() => step(hz))));
}

test.each([
  [400, 120],
  [440, 100],
  [440, 1000],
  [660, 200],
  [850, 1500],
  [950, 330],
  [1000, 100],
  [1400, 330],
  [2100, 600],
  [3000, 250],
])('%i Hz for %i ms is measured, and reported within 150 ms', (frequencyHz, durationMs) => {
  const random = seeded(frequencyHz);
  for (let leadMs = 500; leadMs < 520; leadMs += 3) {
    const beep = cadence([[[frequencyHz], durationMs]], { levelDbm0: -35, random });
    const { names, beeps } = hear(onLine(beep, { leadMs, noiseDbm0: -55, random }));
    expect(names).toEqual(['beep']);
    expect(Math.abs(beeps[0].frequencyHz - frequencyHz)).toBeLessThan(1);
    expect(Math.abs(beeps[0].startMs - leadMs)).toBeLessThan(4);
    expect(Math.abs(beeps[0].durationMs - durationMs)).toBeLessThan(5);
    expect(Math.abs(beeps[0].levelDbm0 + 35)).toBeLessThan(0.5);
    expect(beeps[0].atMs - leadMs - durationMs).toBeLessThanOrEqual(150);
  }
});

test('a beep that could have begun congestion comes once the next burst has not', () => {
  const { names, beeps } = hear(concat([silence(2000), cadence([[[400], 220]])]));
  expect(names).toEqual(['beep']);
  expect(beeps[0].atMs - 2220).toBeLessThan(850);
});

test.each([
  ['too short', [1000], 60, -20],
  ['too long', [1000], 3000, -20],
  ['too low', [300], 300, -20],
  ['too quiet', [1000], 300, -50],
  ['a chord', [700, 1100], 300, -20],
])('%s is no beep', (_, frequenciesHz, onMs, levelDbm0) => {
  expect(hear(cadence([[frequenciesHz, onMs]], { levelDbm0 })).names).toEqual([]);
});

test.each([0, -8, -12, 8])('key presses with %i dB of twist are no beeps', (twistDb) => {
  const keys = [...KEYS].map((key) =>
    press(key, { durationMs: 300, highDbm0: -15 + twistDb, lowDbm0: -15 }),
  );
  expect(hear(concat(keys.flatMap((key) => [key, silence(100)]))).names).toEqual([]);
});

test.each([
  [1, 300, 0],
  [1, 300, 50],
  [1, 300, 160],
  [2, 100, 0],
  [3, 100, 0],
  [3, 100, 160],
])('SAS of %i × %i ms, with CAS %i ms later, is nothing', (count, onMs, gapMs) => {
  const bursts = Array.from({ length: count }, (_, n) => [
    [440],
    onMs,
    n < count - 1 ? 100 : gapMs,
  ]);
  for (let leadMs = 500; leadMs < 520; leadMs++) {
    const alert = cadence([...bursts, [[2130, 2750], 82]]);
    expect(hear(concat([silence(leadMs), alert])).names).toEqual([]);
  }
});

test.each([
  ['Bell 202', 1200, 2200, 7],
  ['V.23', 1300, 2100, 7],
  ['a textphone', 1400, 1800, 176],
  ['V.21', 980, 1180, 27],
])(
  'the idle tone of %s, before, between and after data, is no beep',
  (_, markHz, spaceHz, bitSamples) => {
    const random = seeded(markHz);
    const data = () =>
      Array.from({ length: 2000 / bitSamples }, () => [
        random() < 0.5 ? markHz : spaceHz,
        bitSamples,
      ]);
    for (let round = 0; round < 10; round++) {
      const idle = [markHz, 1200 + 137 * round];
      const signal = keyed([idle, ...data(), idle, ...data(), idle]);
      expect(hear(concat([silence(300), signal])).names).toEqual([]);
    }
  },
);
