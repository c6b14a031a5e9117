import { setImmediate as turn } from 'node:timers/promises';
import { createSink, createSource, openModule } from '@voiceband/core';
import { expect, test, vi } from 'vitest';

function ticking() {
  const module = openModule({ clock: 'manual' });
  const sink = createSink(module);
  sink.connect(createSource(module).datafeed);
  return { module, sink };
}

test.each([10, 20])('the manual clock carries over what is short of %d ms', (epochMs) => {
  const module = openModule({ clock: 'manual', epochMs });
  module.advance(epochMs - 1);
  expect(module.timeMs).toBe(0);
  for (let n = 0; n < 3; n++) module.advance(1 / 3);
  expect(module.timeMs).toBe(epochMs);
  for (const ms of [-1, NaN, Infinity, 1e300, '20'])
    expect(() => module.advance(ms)).toThrow('ms is');
});

test('listeners that throw, reject or move the clock are reported, and the rest go on', async () => {
  const { module, sink } = ticking();
  const errors = [];
  const last = vi.fn();
  module.on('error', ({ message }) => errors.push(message));
  sink.once('data', () => module.advance(20));
  sink.once('data', () => Promise.reject(new Error('rejected')));
  sink.on('data', last);
  module.advance(40);
  await turn();
  expect(errors).toEqual(['advance: a listener cannot move the clock', 'rejected']);
  expect(last).toHaveBeenCalledTimes(2);
});

test('an error with no listener, or from that listener, goes to the console', () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  const { module, sink } = ticking();
  const [first, second] = [new Error('first'), new Error('second')];
  sink.on('data', () => {
    throw first;
  });
  module.advance(20);
  module.on('error', () => {
    throw second;
  });
  module.advance(20);
  expect(logged.mock.calls).toEqual([[first], [second]]);
  logged.mockRestore();
});

test('off takes effect at once, and a misspelt event is refused', () => {
  const { module, sink } = ticking();
  const removed = vi.fn();
  sink.on('data', () => sink.off('data', removed)).on('data', removed);
  module.advance(40);
  expect(removed).not.toHaveBeenCalled();
  expect(() => sink.on('date', removed)).toThrow('"date"; expected one of data, overrun');
});

test('close is told once, after everything has closed, and later calls are refused', () => {
  const { module, sink } = ticking();
  const seen = [];
  module.on('close', () => seen.push(sink.closed));
  sink.on('data', () => module[Symbol.dispose]());
  module.advance(1000);
  module.close();
  expect([seen, module.timeMs]).toEqual([[true], 20]);
  for (const call of [
    () => module.advance(1),
    () => module.allocChannel('input'),
    () => createSink(module),
  ]) {
    expect(call).toThrow(expect.objectContaining({ code: 'ERR_SM_NO_SUCH_MODULE' }));
  }
});

test('running out of memory is an error that leaves nothing behind', () => {
  const module = openModule({ clock: 'manual', maxMemoryMb: 1 });
  const sources = [];
  expect(() => {
    for (;;) sources.push(createSource(module, { sampleRate: 192000 }));
  }).toThrow('maxMemoryMb is 1');
  expect(module.info().taskCount).toBe(sources.length);
  sources[0].close();
  expect(createSource(module, { sampleRate: 192000 }).closed).toBe(false);
});
