import { openModule } from '@voiceband/core';
import { answerTone, cadence, PROGRESS_TONES } from '@voiceband/testing/progress-cases';
import { concat, noise, seeded, silence } from '@voiceband/testing/signals';
import {
  addInputCpTone,
  addInputFreqCoeffs,
  addInputToneSet,
  resetInputCpTones,
  td,
} from '@voiceband/tonedetect';
import { expect, test } from 'vitest';
import { hear, onLine } from '../../test/hear.js';

const onCard = (signal, prepare) =>
  hear(signal, { callProgress: 'card', beeps: false, prepare }).starts;
const idsOf = (results) => results.map(({ id }) => id);

test.each(PROGRESS_TONES)('$label has the id $cardId in the table', ({ cardId, cycles, steps }) => {
  const random = seeded(3);
  const ids = idsOf(onCard(onLine(cadence(steps, { cycles, random }), { random })));
  expect([...new Set(ids)]).toEqual(cardId ? [cardId] : []);
});

test.each([
  [[400, 450], 400, 200],
  [[440, 480], 1000, 2000],
])('%j is code 1 at every phase of its beat', (frequenciesHz, onMs, offMs) => {
  const random = seeded(4);
  for (let leadMs = 100; leadMs < 125; leadMs++) {
    const tone = cadence([[frequenciesHz, onMs, offMs]], { cycles: 2, random });
    const results = onCard(onLine(tone, { leadMs, random }));
    expect(results[0]).toMatchObject({ id: 4, name: 'ringback' });
    expect(Math.abs(results[0].startMs - leadMs)).toBeLessThan(15);
  }
});

test('CED with phase reversals is one stretch', () => {
  expect(idsOf(onCard(answerTone({ durationMs: 3300, reverses: true, depth: 0.2 })))).toEqual([7]);
});

test('an unbroken tone is reported at each examination, and a cadence once each time it recurs', () => {
  expect(
    onCard(cadence([[[350, 440], 7000]])).map(({ atMs }) => Math.floor(atMs / 200) * 200),
  ).toEqual([3200, 4800, 6400]);
  expect(idsOf(onCard(cadence([[[425], 1000, 4000]], { cycles: 3 })))).toEqual([4, 4, 4]);
  expect(idsOf(onCard(cadence([[[480, 620], 500, 500]], { cycles: 8 })))).toEqual([2, 2, 2]);
});

function ownPlan(module) {
  const firstId = addInputFreqCoeffs(module, { lowerHz: 430, upperHz: 470 });
  const toneSetId = addInputToneSet(module, { band1: { firstId, count: 1 } });
  resetInputCpTones(module, { toneSetId });
  const states = [1, 0, 1, 0].map((code) => ({ code, minMs: 300, maxMs: 400 }));
  addInputCpTone(module, { id: 20, name: 'engaged', states });
}

test.each([
  [450, 300, true],
  [450, 350, true],
  [450, 400, true],
  [450, 280, false],
  [450, 420, false],
  [425, 350, false],
])('a plan of one frequency: %i Hz for %i ms matches: %s', (hz, ms, matches) => {
  const signal = onLine(cadence([[[hz], ms, ms]], { cycles: 3 }), {
    leadMs: 900,
    random: seeded(5),
  });
  for (const callProgress of [true, 'card']) {
    const { starts } = hear(signal, { callProgress, prepare: ownPlan });
    expect(starts).toMatchObject(matches ? [{ id: 20, name: 'engaged' }] : []);
  }
});

test("noise in a plan's rhythm is nothing", () => {
  const random = seeded(6);
  const burst = () => [noise({ levelDbm0: -10, durationMs: 350, random }), silence(350)];
  expect(onCard(concat(Array.from({ length: 8 }, burst).flat()), ownPlan)).toEqual([]);
});

test('states are latest first, and an added tone is heard beside the pre-loaded ones', () => {
  const prepare = (module) =>
    addInputCpTone(module, {
      id: 30,
      states: [9, 8, 5].map((code) => ({ code, minMs: 80, maxMs: 120 })),
    });
  const steps = [620, 1100, 2100].map((hz) => [[hz], 100]);
  const names = (signal) => hear(signal, { prepare }).starts.map(({ name }) => name);
  expect(names(concat([cadence(steps), cadence([[[350, 440], 2000]])]))).toEqual([
    'tone-30',
    'dial',
  ]);
  expect(names(cadence(steps.toReversed()))).toEqual([]);
});

test.each([
  [{ id: 0, states: [{ code: 1, minMs: 1 }] }, 'id is 0'],
  [{ id: 1, states: [] }, 'states'],
  [{ id: 1, states: Array(17).fill({ code: 1, minMs: 1 }) }, 'at most 16'],
  [{ id: 1, states: [{ code: 10, minMs: 1 }] }, 'states[0].code is 10; expected 0 to 9'],
  [{ id: 1, states: [{ code: 1, minMs: 512, maxMs: 288 }] }, 'maxMs is 288; expected at least 512'],
])('refuses %j', (options, message) => {
  const module = openModule({ firmware: td, clock: 'manual' });
  expect(() => addInputCpTone(module, options)).toThrow(message);
  expect(() => resetInputCpTones(module, { toneSetId: 2 })).toThrow('toneSetId is 2');
  module.close();
});
