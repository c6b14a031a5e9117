import { type Channel, createSink, openModule } from '@voiceband/core';
import { tonegen } from './firmware';

/** The most that is returned as one array: an hour. */
export const LONGEST_GENERATED_MS = 3_600_000;

/** Runs a play on a module of its own, and returns its first samples. */
export function render(lengthSamples: number, play: (channel: Channel) => unknown): Int16Array {
  const module = openModule({ firmware: tonegen, clock: 'manual' });
  try {
    const channel = module.allocChannel('output');
    const sink = createSink(module);
    sink.connect(channel.datafeed);
    play(channel);
    const samples = new Int16Array(lengthSamples);
    for (let filled = 0; filled < lengthSamples;) {
      module.advance(module.epochMs);
      filled += sink.readInto(samples.subarray(filled));
    }
    return samples;
  } finally {
    module.close();
  }
}
