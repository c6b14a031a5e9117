import { createSink, createSource, decodeG711, openModule } from '@voiceband/core';
import { expect, test } from 'vitest';

test.each(['ulaw', 'alaw'])('a source expands every %s code, in frames of any length', (format) => {
  const module = openModule({ clock: 'manual' });
  const source = createSource(module, { format });
  const sink = createSink(module);
  sink.connect(source.datafeed);
  const bytes = new Uint8Array(320).map((_, n) => n);
  for (const frame of [bytes.subarray(0, 160), bytes.subarray(160)]) {
    source.write(frame.subarray(0, 37));
    source.write(frame.subarray(37));
    module.advance(20);
  }
  expect(sink.read()).toEqual(decodeG711(bytes, format));
});
