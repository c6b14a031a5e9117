import { createResampler } from '@voiceband/audio';
import { largestDifference } from '@voiceband/testing/audio';
import { chunksOf, concat, pcm, seeded, sine } from '@voiceband/testing/signals';
import { expect, test } from 'vitest';

const run = (resampler, chunks) =>
  concat([...Array.from(chunks, (chunk) => resampler.process(chunk)), resampler.flush()]);

test.each([
  [8000, 8000],
  [8000, 48000],
  [24000, 8000],
  [44101, 8000],
  [1234, 8000],
  [768000, 1000],
  [1000, 768000],
])('%d Hz to %d Hz lines up, has the same length and ignores chunking', (fromHz, toHz) => {
  const tone = (sampleRate) =>
    pcm(sine({ frequencyHz: 211, levelDbm0: -3, durationMs: 1000, sampleRate }));
  const resampler = createResampler({ fromHz, toHz });
  const whole = run(resampler, [tone(fromHz)]);
  const middle = (samples) => samples.subarray(0.1 * toHz, 0.9 * toHz);
  expect(whole.length).toBe(toHz);
  expect(largestDifference(middle(whole), middle(tone(toHz)))).toBeLessThanOrEqual(2);
  const pieces = run(resampler, chunksOf(tone(fromHz), seeded(1), Math.ceil(fromHz / 200)));
  expect(largestDifference(pieces, whole)).toBe(0);
  for (const length of [0, 1, 2, 31]) {
    const { length: made } = run(resampler, [new Int16Array(length)]);
    expect(made).toBe(Math.ceil((length * toHz) / fromHz));
  }
});

test('the last samples come out of flush', () => {
  const click = new Int16Array(100).fill(20000, 99);
  const output = run(createResampler({ fromHz: 8000, toHz: 16000 }), [click]);
  expect(output.indexOf(Math.max(...output))).toBe(198);
});

test('misuse is refused', () => {
  expect(() => createResampler({ fromHz: 8, toHz: 8000 })).toThrow('from 1000 to 768000');
  const resampler = createResampler({ fromHz: 8000, toHz: 16000 });
  expect(() => resampler.process(Buffer.alloc(4))).toThrow('expected an Int16Array');
});
