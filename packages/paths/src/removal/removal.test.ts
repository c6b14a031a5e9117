import { largest, pathRig, throughPath, ttyTones, voice } from '@voiceband/testing/paths';
import {
  concat,
  KEYS,
  levelOf,
  mix,
  noise,
  pcm,
  peakOf,
  press,
  seeded,
  silence,
  sine,
} from '@voiceband/testing/signals';
import { addInputFreqCoeffs, addInputToneSet } from '@voiceband/tonedetect';
import { describe, expect, test } from 'vitest';

const LIMIT = peakOf(-45);
const remove = (signal, settings = {}, options = {}) =>
  throughPath(signal, (path) => path.toneDetect({ eliminate: true, ...settings }), options);

/** Every key, each at another alignment, from the very first sample to the very last. */
function keypad(make, sampleRate = 8000) {
  const random = seeded(7);
  const parts = [...KEYS].flatMap((key) => [
    silence(250 + 20 * random(), sampleRate),
    make(key, random),
  ]);
  return concat(parts.slice(1));
}

describe('tone elimination', () => {
  describe.each([
    {},
    { toneSetId: 0 },
    { toneSetId: 0, minDuration: '64ms' },
    { minDuration: 'none' },
  ])('with %j', (settings) => {
    test.each([40, 47, 100])('leaves nothing of presses of %i ms', (durationMs) => {
      const input = keypad((key, random) =>
        press(key, { durationMs, lowDbm0: -4 - 24 * random(), random }),
      );
      expect(largest(remove(input, settings))).toBe(0);
    });

    test('leaves nothing of a press of 4 s', () => {
      expect(largest(remove(press('9', { durationMs: 4000 }), settings))).toBe(0);
    });
  });

  const echoed = (delayMs, gain) => (key, random) => {
    const sound = press(key, {
      durationMs: 40 + 60 * random(),
      lowDbm0: -7,
      lowError: 0.014,
      highError: -0.014,
      random,
    });
    return mix(sound, concat([silence(delayMs), sound.map((x) => gain * x)]));
  };
  const shaped = (durationMs, gainAt) => (key, random) =>
    press(key, { durationMs, lowDbm0: -7, random }).map((x, n) => x * gainAt(n / 8));

  test.each([
    ['an echo after 20 ms', echoed(20, 0.3)],
    ['an echo after 60 ms', echoed(60, 0.2)],
    ['a faint echo after 150 ms', echoed(150, 0.01)],
    ['a press that goes on quietly', shaped(600, (ms) => (ms < 60 ? 1 : 0.012))],
    ['a press that rings', shaped(400, (ms) => Math.min(1, Math.exp((60 - ms) / 40)))],
    ['a press that starts quietly', shaped(130, (ms) => (ms < 50 ? 0.012 : 1))],
    ['a key that bounces', shaped(110, (ms) => (ms > 12 && ms < 35 ? 0 : 1))],
  ])('%s does not leak', (_, make) => {
    const input = keypad(make);
    const hiss = noise({ levelDbm0: -65, durationMs: input.length / 8, random: seeded(2) });
    expect(largest(remove(mix(input, hiss)))).toBeLessThan(LIMIT);
  });

  test.each([8000, 16000])(
    'a press cut short by either end of the audio goes too, at %i Hz',
    (sampleRate) => {
      for (const [n, key] of [...KEYS].entries()) {
        const piece = press(key, { durationMs: 12 + n, random: seeded(n), sampleRate });
        const input = concat([piece, silence(300 + n, sampleRate), piece]);
        expect(largest(remove(input, {}, { sampleRate }))).toBe(0);
      }
    },
  );

  test.each([
    [8000, 10],
    [11025, 20],
    [16000, 20],
    [44100, 20],
  ])('at %i Hz, in epochs of %i ms, speech 50 ms away is unchanged', (sampleRate, epochMs) => {
    const [speech, gap] = [voice({ durationMs: 500, sampleRate }), silence(50, sampleRate)];
    const key = press('6', { durationMs: 45, sampleRate });
    const [input, wanted] = [key, silence(45, sampleRate)].map((middle) =>
      pcm(concat([speech, gap, middle, gap, speech])),
    );
    expect(remove(input, {}, { sampleRate, epochMs })).toEqual(wanted);
  });

  test('a press over a voice is muted with it', () => {
    const input = mix(
      voice({ levelDbm0: -20, durationMs: 1000 }),
      concat([silence(330), press('3', { durationMs: 80 })]),
    );
    const output = remove(input);
    expect(largest(output.subarray(8 * 330, 8 * 410))).toBe(0);
    expect(output.subarray(8 * 500)).toEqual(pcm(input).subarray(8 * 500));
  });

  test('after one press, the next is found under a voice that hides it from the receiver', () => {
    const key = (digit) => press(digit, { durationMs: 80, lowDbm0: -25 });
    const speech = concat([silence(250), voice({ levelDbm0: -13, durationMs: 500, pitchHz: 90 })]);
    const hidden = mix(speech, concat([silence(335), key('#')]));
    const during = (signal) => largest(remove(signal).subarray(8 * 335, 8 * 415));
    expect(during(hidden)).toBeGreaterThan(LIMIT);
    expect(during(mix(hidden, key('1')))).toBe(0);
  });

  test.each([0, 20, 100])('nothing passes once it is switched on, %i ms into a press', (intoMs) => {
    const { path, play } = pathRig();
    const key = press('0', { durationMs: intoMs + 40, random: seeded(1) });
    play(concat([silence(40), key.subarray(0, 8 * intoMs)]));
    path.toneDetect({ eliminate: true });
    // The 4 ms in which the last sample sinks to 0 hold no tone.
    expect(largest(play(key.subarray(8 * intoMs), 300).subarray(intoMs ? 32 : 0))).toBe(0);
  });

  test('a press across a change of tone set does not leak', () => {
    const { path, play } = pathRig();
    const key = press('0', { durationMs: 40 });
    path.toneDetect({ eliminate: true });
    play(concat([silence(100), key.subarray(0, 160)]));
    path.toneDetect({ eliminate: true, toneSetId: 0 });
    expect(largest(play(key.subarray(160), 300))).toBe(0);
  });

  test('a set of your own removes its tones and no others', () => {
    const beep = (frequencyHz) =>
      concat([sine({ frequencyHz, levelDbm0: -10, durationMs: 70 }), silence(300)]);
    const output = throughPath(concat([beep(2600), beep(2000)]), (path, { module }) => {
      const firstId = addInputFreqCoeffs(module, { lowerHz: 2550, upperHz: 2650 });
      const toneSetId = addInputToneSet(module, { band1: { firstId, count: 1 } });
      path.toneDetect({ eliminate: true, toneSetId });
    });
    expect(output).toEqual(pcm(concat([silence(370), beep(2000)])));
  });
});

describe('TTY elimination', () => {
  const removeTty = (signal, options) =>
    throughPath(signal, (path) => path.ttyEliminate(), options);

  test.each([
    {},
    { baud: 50 },
    { leadMs: 0 },
    { leadMs: 0, characters: 1 },
    { levelDbm0: -45 },
    { levelDbm0: 0 },
    { detune: 1.05 },
    { detune: 0.95, leadMs: 10 },
    { sampleRate: 44100 },
  ])('%j is muted, and the speech around it is unchanged', (options) => {
    const { sampleRate } = options;
    for (const seed of [1, 2, 3]) {
      const tones = ttyTones({ characters: 3, ...options, random: seeded(seed) });
      const [speech, gap] = [
        voice({ durationMs: 250, sampleRate }),
        silence(50 + seed, sampleRate),
      ];
      const [input, wanted] = [tones, tones.map(() => 0)].map((middle) =>
        pcm(concat([speech, gap, middle, gap, speech])),
      );
      const output = removeTty(input, { sampleRate });
      expect(output.findIndex((x, n) => x !== wanted[n])).toBe(-1);
    }
  });

  test('it holds at 6 dB above noise', () => {
    const tones = ttyTones({ random: seeded(1) });
    const hiss = noise({ levelDbm0: -21, durationMs: tones.length / 8, random: seeded(2) });
    expect(levelOf(removeTty(mix(tones, hiss)))).toBeLessThan(-15 - 25);
  });

  test('DTMF and other tones pass', () => {
    const others = [1000, 1600, 2100].map((frequencyHz) =>
      sine({ frequencyHz, levelDbm0: -10, durationMs: 300 }),
    );
    const input = pcm(concat([...others, keypad((key) => press(key, { durationMs: 150 }))]));
    expect(removeTty(input).findIndex((x, n) => x !== input[n])).toBe(-1);
  });
});
