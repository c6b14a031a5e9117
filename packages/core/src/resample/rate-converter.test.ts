import { chunksOf, levelOf, noise, pcm, seeded, sine } from '@voiceband/testing/signals';
import { describe, expect, test } from 'vitest';
import { KernelMemory } from '../memory/kernel-memory';
import { RateConverter } from './rate-converter';

const GUARD = 12345;

function run(memory, converter, chunks) {
  const parts = [];
  for (const chunk of chunks) {
    const room = converter.maxOutput(chunk.length);
    const input = memory.store(chunk);
    const output = memory.store(new Int16Array(room + 4).fill(GUARD));
    const count = converter.process(input, chunk.length, output);
    if (count > room || memory.i16[(output >> 1) + count] !== GUARD) throw new Error('overrun');
    parts.push(Array.from(memory.i16.subarray(output >> 1, (output >> 1) + count)));
    memory.free(input);
    memory.free(output);
  }
  return Int16Array.from(parts.flat());
}

describe.each([
  [8000, 16000],
  [8000, 24000],
  [16000, 8000],
  [48000, 8000],
  [44100, 8000],
  [44101, 8000],
  [11025, 8000],
  [8000, 44100],
  [8000, 44101],
  [8001, 8000],
  [1234, 8000],
  [8000, (8000 * 5) / 6],
  [8000 * Math.SQRT2, 8000],
  [768000, 1000],
  [767999, 1000],
  [1000, 768000],
])('%d Hz to %d Hz', (fromHz, toHz) => {
  const memory = new KernelMemory();
  const converter = new RateConverter(memory, fromHz, toHz);
  const lowerHz = Math.min(fromHz, toHz);
  const durationMs = 300_000 / lowerHz;
  const delay = converter.delaySamples;
  const tone = (frequencyHz, sampleRate) =>
    sine({ frequencyHz, levelDbm0: 0, durationMs, sampleRate, phase: 1 });
  const convert = (chunks) => {
    converter.reset();
    return run(memory, converter, chunks);
  };

  test.each([0.01, 0.125, 0.3, 0.39, 0.425])('a tone at %d of the lower rate is kept', (share) => {
    const output = convert([pcm(tone(share * lowerHz, fromHz))]).subarray(2 * delay);
    const ideal = tone(share * lowerHz, toHz).subarray(delay, delay + output.length);
    const dot = (a, b) => ideal.reduce((sum, _, n) => sum + a[n] * b[n], 0);
    const gain = dot(output, ideal) / dot(ideal, ideal);
    expect(Math.abs(20 * Math.log10(gain))).toBeLessThan(0.2);
    // What is left holds the images, and any error in the stated delay.
    expect(levelOf(ideal.map((value, n) => output[n] - gain * value))).toBeLessThan(-80);
  });

  if (fromHz > 1.1 * toHz) {
    test('aliases are 80 dB down from half the new rate upwards', () => {
      for (let step = 0; step < 24; step++) {
        const frequencyHz = toHz / 2 + ((fromHz - toHz) / 2) * (step / 24) ** 3;
        const output = convert([pcm(tone(frequencyHz, fromHz))]).subarray(2 * delay);
        expect(levelOf(output), `${frequencyHz} Hz`).toBeLessThan(-80);
      }
    });
  }

  test('chunking changes neither the samples nor their number', () => {
    const random = seeded(1);
    const input = pcm(noise({ levelDbm0: -10, durationMs, random, sampleRate: fromHz }));
    const whole = convert([input]);
    expect(whole.length).toBe(Math.ceil((input.length * toHz) / fromHz - 1e-9));
    for (const largest of [Math.ceil(input.length / 300), 200, 3000]) {
      const pieces = convert(chunksOf(input, random, largest));
      expect(Buffer.from(pieces.buffer).equals(Buffer.from(whole.buffer))).toBe(true);
    }
  });
});

test('overshoot saturates and does not wrap', () => {
  const memory = new KernelMemory();
  const converter = new RateConverter(memory, 8000, 16000);
  const step = new Int16Array(400).fill(32767).fill(-32768, 200);
  const output = run(memory, converter, [step]).subarray(converter.delaySamples);
  expect(Math.min(...output.subarray(2, 397))).toBeGreaterThan(25000);
  expect(Math.max(...output.subarray(402))).toBeLessThan(-25000);
});

test('equal rates copy the samples', () => {
  const memory = new KernelMemory();
  const converter = new RateConverter(memory, 8000, 8000);
  expect(converter.delaySamples).toBe(0);
  expect([...run(memory, converter, [Int16Array.of(1, -2, 3)])]).toEqual([1, -2, 3]);
});

test('converters share a filter, which the last to close frees', () => {
  const memory = new KernelMemory();
  const first = new RateConverter(memory, 44100, 8000);
  const alone = memory.usedBytes;
  const second = new RateConverter(memory, 88200, 16000);
  expect(memory.usedBytes - alone).toBeLessThan(2048);
  const input = pcm(noise({ levelDbm0: -10, durationMs: 100, random: seeded(2) }));
  const expected = run(memory, first, [input]);
  first.close();
  first.close();
  expect(run(memory, second, [input])).toEqual(expected);
  second.close();
  expect(memory.usedBytes).toBe(0);
  expect(() => second.process(64, 1, 128)).toThrow('closed');
});

test.each([999, 768001, NaN])('a rate of %d is refused', (rateHz) => {
  expect(() => new RateConverter(new KernelMemory(), rateHz, 8000)).toThrow(
    `fromHz is ${rateHz}; expected a number from 1000 to 768000`,
  );
});
