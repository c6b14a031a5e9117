import { createSink, openModule } from '@voiceband/core';
import { concat, mix, pcm, sine } from '@voiceband/testing/signals';
import { tonesFirmware } from '@voiceband/tones';
import { expect, onTestFinished } from 'vitest';

/** A module with one channel. `hear(ms)` moves the clock and returns what the channel sent. */
export function rig({ type = 'output', ...options } = {}) {
  const module = openModule({ firmware: tonesFirmware, clock: 'manual', ...options });
  onTestFinished(() => module.close());
  const channel = module.allocChannel(type);
  const sink = createSink(module);
  sink.connect(channel.datafeed);
  const hear = (ms) => {
    module.advance(ms);
    return sink.read();
  };
  return { module, channel, sink, hear };
}

/** The sum of sines that start at phase 0, each given as `[frequencyHz, levelDbm0]`. */
export const ideal = (durationMs, ...sines) =>
  mix(...sines.map(([frequencyHz, levelDbm0]) => sine({ frequencyHz, levelDbm0, durationMs })));

/** Expects the parts, one after another, to within one step of 16-bit PCM. */
export function expectSamples(actual, ...parts) {
  const expected = pcm(concat(parts));
  expect(actual.length).toBe(expected.length);
  expect(expected.findIndex((sample, n) => Math.abs(sample - actual[n]) > 1)).toBe(-1);
}

export function expectError(action, code, message = '') {
  expect(action).toThrow(
    expect.objectContaining({ code: `ERR_SM_${code}`, message: expect.stringContaining(message) }),
  );
}
