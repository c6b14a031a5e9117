import { answerTone, cadence, PROGRESS_TONES } from '@voiceband/testing/progress-cases';
import { concat, noise, press, seeded, silence } from '@voiceband/testing/signals';
import { describe, expect, test } from 'vitest';
import { hear, onLine } from '../../test/hear.js';

describe.each(PROGRESS_TONES)('$label', ({ name, cycles, steps }) => {
  test.each([-10, -35])('is one run with its own name, at %i dBm0 and 20 dB SNR', (levelDbm0) => {
    const random = seeded(-levelDbm0);
    const tone = cadence(steps, { cycles, levelDbm0, random });
    const leadMs = 300 + Math.floor(20 * random());
    const { names, starts, runs } = hear(
      onLine(tone, { leadMs, noiseDbm0: levelDbm0 - 20, random }),
    );
    expect(names).toEqual([name]);
    expect(starts).toMatchObject([{ name, id: runs[0].id, startMs: runs[0].startMs }]);
    expect(Math.abs(runs[0].startMs - leadMs)).toBeLessThan(15);
    const lengthMs = tone.length / 8 - (steps.at(-1)[2] ?? 0);
    expect(Math.abs(runs[0].durationMs - lengthMs)).toBeLessThan(25);
    expect(Math.abs(runs[0].levelDbm0 - levelDbm0)).toBeLessThan(2);
  });

  if (cycles > 1) {
    test('keeps its name when a recording starts and ends in the middle of a burst', () => {
      const [[, onMs]] = steps;
      const cycleSamples = cadence(steps).length;
      const tone = cadence(steps, { cycles: cycles + 2 });
      const cut = tone.subarray(4 * onMs, (cycles + 1) * cycleSamples + 4 * onMs);
      expect(hear(cut, { epochMs: 10 }).names).toEqual([name]);
    });
  }
});

test.each([
  ['ringback', [[[440, 480], 2000]]],
  ['ringback', [[[440, 480], 700]]],
  ['ringback', [[[400, 450], 400]]],
  ['ringback', [[[425], 1000]]],
  ['busy', [[[480, 620], 500]]],
  ['busy', [[[425], 500]]],
  ['busy', [[[400], 375]]],
  ['fax-cng', [[[1100], 500]]],
])('one burst of %s is no beep: %j', (name, steps) => {
  expect(hear(cadence(steps)).names).toEqual([name]);
});

test('a lone burst of 425 Hz in the middle of a call is neither busy nor a beep', () => {
  expect(hear(concat([silence(5000), cadence([[[425], 500]])])).names).toEqual([]);
});

test.each([
  { durationMs: 2600, reverses: true, frequencyHz: 2085 },
  { durationMs: 3300, reverses: true, depth: 0.2, frequencyHz: 2115 },
  { durationMs: 1400, reverses: true, depth: 0.2 },
  { durationMs: 9000, depth: 0.2 },
])('V.25 and V.8: %j is one CED', (options) => {
  const { names, runs } = hear(onLine(answerTone(options), { random: seeded(1) }));
  expect(names).toEqual(['fax-ced']);
  expect(Math.abs(runs[0].durationMs - options.durationMs)).toBeLessThan(45);
});

test('the tones of a call come one after another', () => {
  const call = concat([
    cadence([[[350, 440], 100, 100]], { cycles: 6 }),
    cadence([[[350, 440], 1500]]),
    ...[...'123'].flatMap((key) => [press(key), silence(80)]),
    cadence([[[440, 480], 2000, 4000]], { cycles: 2 }),
    cadence([[[1000], 400, 2000]]),
    cadence([[[480, 620], 500, 500]], { cycles: 3 }),
    cadence([[[480, 620], 250, 250]], { cycles: 6 }),
  ]);
  expect(hear(call).names).toEqual(['dial', 'ringback', 'beep', 'busy', 'reorder']);
});

test('a lost packet does not break a run', () => {
  const tone = cadence([[[425], 500, 500]], { cycles: 4 }).fill(0, 9600, 9760);
  expect(hear(tone).names).toEqual(['busy']);
});

test('noise in the rhythm of a tone is nothing', () => {
  const random = seeded(2);
  const burst = () => [noise({ levelDbm0: -15, durationMs: 500, random }), silence(500)];
  expect(hear(concat(Array.from({ length: 6 }, burst).flat())).names).toEqual([]);
});

test('each option gives only its own results', () => {
  const signal = concat([cadence([[[425], 500, 500]], { cycles: 3 }), cadence([[[1000], 300]])]);
  expect(hear(signal, { beeps: false }).names).toEqual(['busy']);
  expect(hear(signal, { callProgress: false })).toMatchObject({ names: ['beep'], starts: [] });
});
