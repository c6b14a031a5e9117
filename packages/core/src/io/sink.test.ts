import { createSink, createSource, encodeG711, openModule } from '@voiceband/core';
import { expect, test, vi } from 'vitest';

const samples = new Int16Array(8000).map((_, n) => n + 1);

function line(options) {
  const module = openModule({ clock: 'manual' });
  const source = createSource(module);
  const sink = createSink(module, options);
  sink.connect(source.datafeed);
  source.write(samples);
  return { module, sink };
}

test.each(['s16le', 'ulaw', 'alaw'])('read and readInto give %s in order', (format) => {
  const { module, sink } = line({ format });
  const expected = format === 's16le' ? samples : encodeG711(samples, format);
  module.advance(40);
  expect(sink.read(7)).toEqual(expected.slice(0, 7));
  const target = new expected.constructor(400);
  expect(sink.readInto(target)).toBe(313);
  expect(target.slice(0, 313)).toEqual(expected.slice(7, 320));
  expect(() => sink.readInto(new Float32Array(1))).toThrow(expected.constructor.name);
  expect(() => sink.read(-1)).toThrow('maxSamples is -1; expected a whole number from 0');
});

test('a full sink keeps the oldest audio, and says so once for each overrun', () => {
  const { module, sink } = line({ maxBufferMs: 30 });
  const overrun = vi.fn();
  sink.on('overrun', overrun);
  module.advance(100);
  expect([overrun.mock.calls.length, sink.droppedSamples]).toEqual([1, 560]);
  expect(sink.read()).toEqual(samples.slice(0, 240));
  module.advance(100);
  expect(overrun).toHaveBeenCalledTimes(2);
});

test('a listener gets what was waiting too, and once loses nothing', () => {
  const { module, sink } = line();
  const heard = [];
  module.advance(40);
  sink.once('data', (chunk) => heard.push(...chunk));
  module.advance(40);
  expect(heard).toHaveLength(480);
  expect([...heard, ...sink.read()]).toEqual([...samples.slice(0, 640)]);
});

test('it collects only while connected, survives memory growth, and reads after closing', () => {
  const { module, sink } = line();
  module.advance(20);
  for (let n = 0; n < 20; n++) createSource(module, { sampleRate: 192000 });
  module.advance(20);
  sink.connect(null);
  module.advance(100);
  module.close();
  expect(sink.read()).toEqual(samples.slice(0, 320));
  expect(sink.event.isSet).toBe(true);
});

test('cancelling the stream during a read closes the sink', async () => {
  const { sink } = line();
  const reader = sink.readable.getReader();
  const reading = reader.read();
  await reader.cancel();
  expect([(await reading).done, sink.closed]).toEqual([true, true]);
});
