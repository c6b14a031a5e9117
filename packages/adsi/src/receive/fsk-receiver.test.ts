import { detectCallerId } from '@voiceband/adsi';
import { concat, mix, noise, pcm, seeded, silence, sine } from '@voiceband/testing/signals';
import { describe, expect, test } from 'vitest';
import { ascii, calls, framed, fsk, hexOf, randomCall, tally } from '../../test/line.js';

function heard(count, options) {
  const { samples, sent } = calls(count, options);
  return tally(
    sent,
    detectCallerId(samples).map(({ bytes = [] }) => hexOf(bytes)),
  );
}

const ringing = sine({ frequencyHz: 20, levelDbm0: 25, durationMs: 212 });
const gaps = seeded(4);

describe.each(['bell202', 'v23'])('%s', (modem) => {
  test.each([-10, 6].flatMap((twistDb) => [0.97, 1.03].map((speed) => ({ twistDb, speed }))))(
    '80 marks at -32 dBm0 and 12 dB SNR, twist $twistDb dB, speed $speed',
    (line) => {
      const options = { ...line, modem, onHook: false, levelDbm0: -32, snrDb: 12 };
      expect(heard(15, options)).toEqual({ right: 15, wrong: 0 });
    },
  );

  test.each([
    ['8 dB SNR', { snrDb: 8 }],
    ['bits 5% long between true tones', { baud: 1143 }],
    ['tones 1% off, each its own way', { markError: 0.01, spaceError: -0.01, snrDb: 12 }],
    ['up to 20 bits of mark between bytes', { gapBits: () => 20 * gaps(), snrDb: 12 }],
    ['55 marks before and none after', { marks: 55, lastMarks: 0, onHook: false }],
    ['a second of marks', { marks: 1200 }],
    ['a loud sender', { levelDbm0: 3 }],
  ])('%s', (_, options) => {
    expect(heard(10, { modem, ...options })).toEqual({ right: 10, wrong: 0 });
  });

  test.each([
    ['straight after clipped ringing', (burst) => concat([ringing, burst])],
    ['on a DC step that decays', (burst) => burst.map((x, n) => x + 25000 * Math.exp(-n / 400))],
    [
      'with a DC step inside it',
      (burst, random) => {
        const at = random() * burst.length;
        return burst.map((x, n) => (n > at ? x - 8000 : x));
      },
    ],
    [
      'on top of ringing',
      (burst) => mix(burst, sine({ frequencyHz: 20, levelDbm0: 0, durationMs: 450 })),
    ],
    ['with an echo 12 dB down', (burst) => burst.map((x, n) => x + (burst[n - 20] ?? 0) / 4)],
    ['clipped to a square wave', (burst) => burst.map((x) => 100 * x)],
  ])('a message at -32 dBm0 %s', (_, around) => {
    const options = { modem, around, levelDbm0: -32, onHook: false };
    expect(heard(8, options)).toEqual({ right: 8, wrong: 0 });
  });

  test.each([true, false])('gives the span, level and modem with onHook %s', (onHook) => {
    const burst = fsk(randomCall(seeded(1)), { modem, onHook, levelDbm0: -20, lastMarks: 0 });
    const [call] = detectCallerId(pcm(concat([silence(1003), burst])));
    expect(call).toMatchObject({ modem, levelDbm0: expect.closeTo(-20, 0) });
    expect(Math.abs(call.startMs - 1003)).toBeLessThan(2);
    expect(Math.abs(call.durationMs - burst.length / 8)).toBeLessThan(2);
  });
});

test('a Bell 202 sender that switches between two oscillators is heard', () => {
  expect(heard(10, { phaseJumps: true })).toEqual({ right: 10, wrong: 0 });
});

test('noise that loses messages never changes one', () => {
  const { right, wrong } = heard(150, { snrDb: 3.5, onHook: false });
  expect(right).toBeGreaterThan(15);
  expect(right).toBeLessThan(150);
  expect(wrong).toBe(0);
});

test('a signal that lies between two messages with the same checksum is neither', () => {
  const [one, other] = ['5551020', '5552010'].map((number) =>
    fsk(framed(4, ascii(`01020304${number}`))),
  );
  const numbersAt = (share) =>
    detectCallerId(pcm(one.map((x, n) => share * x + (1 - share) * other[n]))).map(
      ({ number }) => number,
    );
  expect([0.9, 0.52, 0.48, 0.1].map(numbersAt)).toEqual([['5551020'], [], [], ['5552010']]);
});

test('a message below -45 dBm0 is crosstalk', () => {
  expect(heard(2, { levelDbm0: -43 }).right).toBe(2);
  expect(heard(2, { levelDbm0: -47 }).right).toBe(0);
});

test('a wrong bit anywhere is not repaired, and the next message is still heard', () => {
  const bytes = randomCall(seeded(2));
  const damaged = bytes.map((byte, at) => bytes.with(at, byte ^ (1 << (at % 8))));
  const bursts = [...damaged, bytes].flatMap((each) => [fsk(each, { onHook: false }), silence(20)]);
  expect(detectCallerId(pcm(concat(bursts))).map((call) => hexOf(call.bytes))).toEqual([
    hexOf(bytes),
  ]);
});

test('a message that is cut off does not hide the one after it', () => {
  const bytes = randomCall(seeded(3));
  for (const length of [3300, 4000, 5800]) {
    const line = concat([
      fsk(bytes).subarray(0, length),
      silence(30),
      fsk(bytes, { onHook: false }),
    ]);
    expect(detectCallerId(pcm(line))).toHaveLength(1);
  }
});

test('noise, a steady mark and other data are nothing', () => {
  const random = seeded(5);
  const line = concat([
    noise({ levelDbm0: -10, durationMs: 5000, random }),
    sine({ frequencyHz: 1200, levelDbm0: -13, durationMs: 5000 }),
    fsk(Array.from({ length: 1000 }, () => Math.floor(256 * random()))),
  ]);
  expect(detectCallerId(pcm(line))).toEqual([]);
});
