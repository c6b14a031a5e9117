import { createSink, createSource, hostOf, openModule } from '@voiceband/core';
import { expect, test } from 'vitest';

const frame = (value) => new Int16Array(160).fill(value);

test.each(
  Object.entries({
    'the next epoch being written': ({ source }) => source.write(frame(2)),
    'the memory growing': ({ memory }) => memory.alloc(2 ** 20),
    'the source closing and its buffer being reused': ({ module, source }) => {
      source.close();
      createSource(module).write(frame(2));
    },
    'the sinks being disconnected': ({ module, source, sinks }) => {
      for (const sink of sinks) sink.connect(null);
      source.write(frame(2));
      module.advance(20);
    },
  }),
)('an unread epoch survives %s', (_, disturb) => {
  const module = openModule({ clock: 'manual' });
  const source = createSource(module);
  const sinks = [createSink(module), createSink(module)];
  for (const sink of sinks) sink.connect(source.datafeed);
  source.write(frame(1));
  module.advance(20);
  disturb({ module, source, sinks, memory: hostOf(module, 'test').memory });
  for (const sink of sinks) expect([...sink.read(60), ...sink.read()]).toEqual([...frame(1)]);
  module.close();
});
