import { createSink, hostOf, openModule } from '@voiceband/core';
import { expect, test } from 'vitest';

test('lent and written epochs reach every sink in order, and the table is left alone', () => {
  const module = openModule({ clock: 'manual' });
  const { scope, memory } = hostOf(module, 'test');
  const table = memory.store(new Int16Array(1000).map((_, n) => n));
  const output = scope.createOutput();
  const write = () => {
    const start = output.writeAudio() >> 1;
    memory.i16.fill(-5, start, start + 160);
  };
  const lend = (sample) => () => output.lendAudio(table + 2 * sample);
  const epochs = [lend(3), write, lend(500), () => {}, lend(3)];
  scope.addTask({ outputs: [output], run: () => epochs.shift()() });
  const sinks = [createSink(module), createSink(module)];
  for (const sink of sinks) sink.connect(output.datafeed);
  module.advance(100);
  module.close();
  for (const sink of sinks) {
    expect([...sink.read().filter((_, n) => n % 160 === 159)]).toEqual([162, -5, 659, 0, 162]);
  }
});
