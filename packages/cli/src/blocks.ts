import { createResampler, type Resampler } from '@voiceband/audio';

/** Audio in blocks, each with one array for each channel. */
export type Blocks = AsyncIterable<Int16Array[]>;

/** One of the channels. */
export async function* channelOf(blocks: Blocks, channel: number): Blocks {
  for await (const block of blocks) yield [block[channel]];
}

/** The mean of the channels, which cannot clip. */
export async function* mixedDown(blocks: Blocks): Blocks {
  for await (const block of blocks) {
    const sumAt = (n: number): number => block.reduce((sum, samples) => sum + samples[n], 0);
    yield block.length === 1
      ? block
      : [block[0].map((_, n) => Math.round(sumAt(n) / block.length))];
  }
}

/** The audio at `toHz`, in blocks of about a second at most. It stays lined up. */
export async function* resampled(
  blocks: Blocks | Iterable<Int16Array[]>,
  fromHz: number,
  toHz: number,
): Blocks {
  let resamplers: Resampler[] | undefined;
  for await (const block of blocks) {
    if (fromHz !== toHz) resamplers ??= block.map(() => createResampler({ fromHz, toHz }));
    for (let at = 0; at < block[0].length; at += fromHz) {
      const pieces = block.map((samples) => samples.subarray(at, at + fromHz));
      yield resamplers?.map((each, n) => each.process(pieces[n])) ?? pieces;
    }
  }
  if (resamplers) yield resamplers.map((each) => each.flush());
}
