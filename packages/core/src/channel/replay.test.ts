import { createSink, decodeG711, openModule, replay } from '@voiceband/core';
import { levelAt, levelOf, pcm, sine } from '@voiceband/testing/signals';
import { expect, test, vi } from 'vitest';

function play(options) {
  const module = openModule({ clock: 'manual' });
  const channel = module.allocChannel('output');
  const sink = createSink(module);
  sink.connect(channel.datafeed);
  return { module, channel, sink, job: replay(channel, options) };
}

const steady = (length, value = 1000) => new Int16Array(length).fill(value);

test.each(['s16le', 'ulaw', 'alaw'])('%s bytes play exactly', (format) => {
  const data = new Uint8Array(500).map((_, n) => n);
  const expected = format === 's16le' ? new Int16Array(data.buffer) : decodeG711(data, format);
  const { module, sink, job } = play({ data, format });
  expect(job.status()).toBe('complete-data');
  module.advance(100);
  expect(sink.read(expected.length)).toEqual(expected);
  expect(sink.read().some(Boolean)).toBe(false);
  expect(job.status()).toBe('complete');
  expect(job.result).toEqual({ reason: 'finished', durationMs: expected.length / 8 });
  expect(() => job.status()).toThrow(
    expect.objectContaining({ code: 'ERR_SM_NO_REPLAY_IN_PROGRESS' }),
  );
});

test.each([6000, 11025, 48000])('a recording at %d Hz plays to its very end', (sampleRate) => {
  const data = pcm(sine({ frequencyHz: 1000, levelDbm0: -10, durationMs: 40, sampleRate }));
  const { module, sink, job } = play({ data, sampleRate });
  module.advance(160);
  const heard = sink.read();
  expect(levelOf(heard)).toBeCloseTo(-10 - 10 * Math.log10(4), 1);
  expect(levelAt(heard.subarray(100, 300), 1000)).toBeCloseTo(-10, 0);
  expect(job.result).toEqual({ reason: 'finished', durationMs: 40 });
});

test('volume scales, saturates and can be adjusted; abort tells how much was played', () => {
  const { module, sink, job } = play({ data: steady(800, -10000), volumeDb: -20 });
  module.advance(20);
  job.adjust({ volumeDb: 24 });
  module.advance(20);
  job.abort();
  module.advance(20);
  expect([...new Set(sink.read())]).toEqual([-1000, -32768, 0]);
  expect(job.result).toEqual({ reason: 'aborted', durationMs: 40 });
});

test('a streamed replay goes through every status', () => {
  const { module, job } = play({ maxBufferMs: 100 });
  const drain = vi.fn();
  job.on('drain', drain);
  module.advance(40);
  expect([job.status(), job.event.isSet]).toEqual(['has-capacity', true]);
  expect(job.write(steady(800))).toBe(false);
  expect([job.status(), job.event.isSet]).toEqual(['no-capacity', false]);
  expect(() => job.write(steady(1))).toThrow('maxBufferMs');
  module.advance(200);
  expect([job.status(), job.status()]).toEqual(['underrun', 'has-capacity']);
  expect(drain).toHaveBeenCalledOnce();

  const underrun = vi.fn();
  job.on('underrun', underrun).write(steady(8));
  module.advance(100);
  expect([underrun.mock.calls.length, job.status()]).toEqual([1, 'has-capacity']);
  job.end(steady(8));
  expect(job.status()).toBe('complete-data');
  expect(() => job.write(steady(1))).toThrow('no more data');
  module.advance(20);
  expect([job.status(), job.result.durationMs]).toEqual(['complete', 102]);
});

test('a replay that cannot start holds nothing, and an empty one completes', () => {
  const { module, channel, job } = play({ data: steady(0) });
  module.advance(20);
  expect(job.status()).toBe('complete');
  const before = module.info();
  expect(() => replay(channel, { data: steady(161), maxBufferMs: 20 })).toThrow('maxBufferMs');
  expect(module.info()).toEqual(before);
  expect(replay(channel).status()).toBe('has-capacity');
});
