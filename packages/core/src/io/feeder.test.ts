import { createSink, createSource, hostOf, openModule } from '@voiceband/core';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';

function setUp() {
  const module = openModule({ clock: 'manual' });
  const [source, sink] = [createSource(module), createSink(module)];
  sink.connect(source.datafeed);
  module.advance(20);
  sink.read();
  return { module, source, sink };
}

test('whole epochs, which go straight to the datafeed, mix with every other call', () => {
  const step = fc.oneof(
    { weight: 6, arbitrary: fc.constantFrom('advance', 160) },
    { weight: 3, arbitrary: fc.constantFrom('bytes', 'read', 'measure', 'clear', 1, 159, 320) },
  );
  const property = fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
    const { module, source, sink } = setUp();
    const [waiting, expected, heard] = [[], [], []];
    let serial = 0;
    for (const each of steps) {
      if (each === 'advance') {
        module.advance(20);
        expected.push(...Array.from({ length: 160 }, () => waiting.shift() ?? 0));
      } else if (each === 'read') {
        heard.push(...sink.read());
      } else if (each === 'measure') {
        expect(source.bufferedMs).toBe(waiting.length / 8);
      } else if (each === 'clear') {
        source.clear();
        waiting.length = 0;
      } else {
        const samples = new Int16Array(each === 'bytes' ? 160 : each).map(() => ++serial);
        waiting.push(...samples);
        source.write(each === 'bytes' ? new Uint8Array(samples.buffer) : samples);
        samples.fill(-1);
      }
    }
    expect([...heard, ...sink.read()].join()).toBe(expected.join());
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a source ends in the epoch that sends its last whole one, and then takes no more', () => {
  const { module, source, sink } = setUp();
  const ends = [];
  source.on('end', () => ends.push(module.timeMs));
  source.write(new Int16Array(160).fill(7));
  source.end();
  module.advance(40);
  expect([ends, sink.read(1)[0]]).toEqual([[40], 7]);
  expect(() => source.write(new Int16Array(160))).toThrow('ended');
});

test('audio that firmware writes in the middle of an epoch follows what that epoch holds', () => {
  const module = openModule({ clock: 'manual' });
  const chunks = [];
  hostOf(module, 'test').scope.addTask({ run: () => chunks[0] && source.write(chunks.pop()) });
  const [source, sink] = [createSource(module), createSink(module)];
  sink.connect(source.datafeed);
  module.advance(20);
  source.write(new Int16Array(160).fill(1));
  chunks.push(new Int16Array(160).fill(2));
  module.advance(60);
  expect([...sink.read().filter((_, n) => n % 160 === 0)]).toEqual([0, 1, 2, 0]);
});

test('reading bufferedMs counts a direct write, and wakes no task', () => {
  const { module, source } = setUp();
  const wake = vi.spyOn(
    Object.getPrototypeOf(hostOf(module, 'test').scope.addTask({ run() {} })),
    'wake',
  );
  onTestFinished(() => wake.mockRestore());
  source.write(new Int16Array(160));
  expect(source.bufferedMs).toBe(20);
  expect(wake).not.toHaveBeenCalled();
  source.write(new Int16Array(80));
  expect(source.bufferedMs).toBe(30);
  expect(wake).toHaveBeenCalledOnce();
});
