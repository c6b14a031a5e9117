import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { createSink, createSource, decodeG711, openModule } from '@voiceband/core';
import { chunksOf, seeded } from '@voiceband/testing/signals';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';

const ramp = (length) => new Int16Array(length).map((_, n) => 1 + ((n * 257) % 32000));

function line(options = {}, moduleOptions = {}) {
  const module = openModule({ clock: 'manual', ...moduleOptions });
  const sink = createSink(module);
  const source = createSource(module, options);
  sink.connect(source.datafeed);
  return { module, source, sink };
}

test('any chunking, with the clock moving in between, gives the same samples', () => {
  const cases = fc.record({
    seed: fc.nat(),
    largest: fc.integer({ min: 1, max: 900 }),
    form: fc.constantFrom('samples', 's16le', 'ulaw', 'alaw'),
    sampleRate: fc.constantFrom(8000, 11025, 16000, 44100),
    epochMs: fc.constantFrom(10, 20),
  });
  const property = fc.property(cases, ({ seed, largest, form, sampleRate, epochMs }) => {
    const format = form === 'samples' ? 's16le' : form;
    const { module, source, sink } = line({ format, sampleRate }, { epochMs });
    const samples = ramp(1500);
    const bytes = new Uint8Array(samples.buffer);
    const expected = format === 's16le' ? samples : decodeG711(bytes, format);
    const random = seeded(seed);
    for (const chunk of chunksOf(form === 'samples' ? samples : bytes, random, largest)) {
      source.write(chunk);
      while (source.bufferedMs > epochMs + 1 && random() < 0.7) module.advance(epochMs);
    }
    module.advance(500);
    const heard = sink.read();
    expect(heard.subarray(0, expected.length).join()).toBe(expected.join());
    expect(heard.subarray(expected.length).some(Boolean)).toBe(false);
  });
  fc.assert(property, { seed: 1, numRuns: 120 });
});

test('a chunk is copied, so its array may be used again', () => {
  const { module, source, sink } = line();
  const chunk = ramp(400);
  source.write(chunk);
  chunk.fill(0);
  module.advance(60);
  expect(sink.read(400)).toEqual(ramp(400));
});

test.each([0, 20])('prefill at 11025 Hz loses no sample, starting at %d ms', (startMs) => {
  const { module, source, sink } = line({ sampleRate: 11025, prefillMs: 20 });
  module.advance(startMs);
  source.write(ramp(300));
  module.advance(100);
  expect(sink.read().filter(Boolean)).toEqual(ramp(300));
});

test('prefill bridges a late chunk', () => {
  const { module, source, sink } = line({ prefillMs: 40 });
  source.write(ramp(160));
  module.advance(60);
  source.write(ramp(320).subarray(160));
  module.advance(20);
  expect(sink.read(320).some(Boolean)).toBe(false);
  expect(sink.read()).toEqual(ramp(320));
});

test('a write past the bound takes nothing, and drain follows a false', () => {
  const { module, source } = line({ maxBufferMs: 100 });
  const drain = vi.fn();
  source.on('drain', drain);
  expect(source.write(ramp(399))).toBe(true);
  expect(source.write(ramp(401))).toBe(false);
  expect(() => source.write(ramp(1))).toThrow(/maxBufferMs, 100; none of it was taken/);
  expect([source.bufferedMs, source.event.isSet]).toEqual([100, false]);
  module.advance(40);
  expect(drain).not.toHaveBeenCalled();
  module.advance(100);
  expect([drain.mock.calls.length, source.event.isSet]).toEqual([1, true]);
});

test('clear drops what waits', () => {
  const { module, source, sink } = line();
  source.write(ramp(9000));
  source.clear();
  source.write(ramp(5));
  module.advance(40);
  expect(sink.read().filter(Boolean)).toEqual(ramp(5));
});

test('end comes once, after the last sample, and refuses more', () => {
  const { module, source } = line();
  const endedAt = [];
  source.on('end', () => endedAt.push(module.timeMs)).write(ramp(161));
  source.end();
  expect(() => source.write(ramp(1))).toThrow('has been ended');
  module.advance(100);
  source.end();
  module.advance(100);
  expect(endedAt).toEqual([40]);
});

test('wrong chunks are refused by name', () => {
  const { source } = line();
  expect(() => source.write(new Float32Array(4))).toThrow(/chunk is an object \(Float32Array\)/);
  expect(() => source.write()).toThrow(/chunk is missing; expected an Int16Array/);
  source.write(Uint8Array.of(1));
  expect(() => source.write(ramp(1))).toThrow('half a sample');
});

test("Node's pipeline carries audio in and out, held back by the bound", async () => {
  const { module, source, sink } = line({ maxBufferMs: 200 });
  const bytes = Buffer.from(ramp(16000).buffer);
  const heard = [];
  const collect = new Writable({ write: (chunk, _, done) => done(void heard.push(chunk)) });
  const reading = pipeline(sink.readable, collect);
  const chunks = [bytes.subarray(0, 20001), bytes.subarray(20001)];
  const writing = pipeline(Readable.from(chunks), source.writable).finally(() => sink.close());
  while (source.bufferedMs === 0) await turn();
  for (await turn(); !sink.closed; await turn()) {
    expect(source.bufferedMs).toBeLessThanOrEqual(200);
    module.advance(20);
  }
  await Promise.all([writing, reading]);
  expect(Buffer.concat(heard).subarray(0, bytes.length).equals(bytes)).toBe(true);
});

test('closing the module settles a blocked write and a blocked close', async () => {
  const { module, source } = line({ maxBufferMs: 40 });
  const writing = source.writable.getWriter().write(ramp(8000));
  const other = createSource(module);
  other.write(ramp(8000));
  const closing = other.writable.close();
  await turn();
  module.close();
  await expect(writing).rejects.toMatchObject({ code: 'ERR_SM_NO_SUCH_CHANNEL' });
  await closing;
});
