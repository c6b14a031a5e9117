import { PassThrough } from 'node:stream';
import { createAudioEncoder, encodeWav, readAudio, toG711Frames } from '@voiceband/audio';
import { decodeG711 } from '@voiceband/core';
import { chunksOf, levelAt, pcm, seeded, sine } from '@voiceband/testing/signals';
import { expect, test } from 'vitest';

const tone = (frequencyHz) =>
  pcm(sine({ frequencyHz, levelDbm0: -10, durationMs: 205, sampleRate: 24000 }));

async function framesOf(input, options) {
  const frames = [];
  for await (const frame of toG711Frames(input, options)) frames.push(frame);
  return frames;
}

test('24 kHz stereo WAV cut at odd bytes becomes whole frames of the mix', async () => {
  const wav = encodeWav([tone(500), tone(3000)], { sampleRate: 24000 });
  const frames = await framesOf(chunksOf(wav, seeded(1), 77));
  expect(frames.map((frame) => frame.length)).toEqual(new Array(11).fill(160));
  expect(frames[10].subarray(40)).toEqual(new Uint8Array(120).fill(0xff));
  const samples = decodeG711(Buffer.concat(frames.slice(0, 10)), 'ulaw');
  expect(levelAt(samples, 500)).toBeCloseTo(-16, 0);
  expect(levelAt(samples, 3000)).toBeCloseTo(-16, 0);
  expect(await framesOf(wav)).toEqual(frames);
  expect(await framesOf(await readAudio(wav))).toEqual(frames);
  await expect(framesOf(await readAudio(wav), { raw: {} })).rejects.toThrow('as raw is given');
});

test('raw samples become A-law frames of another length', async () => {
  const chunks = chunksOf(new Uint8Array(tone(1000).buffer), seeded(2), 301);
  const raw = { format: 's16le', sampleRate: 24000 };
  const frames = await framesOf(chunks, { raw, law: 'alaw', frameMs: 30 });
  expect(frames.map((frame) => frame.length)).toEqual(new Array(7).fill(240));
  expect(frames[6].at(-1)).toBe(0xd5);
  expect(levelAt(decodeG711(frames[3], 'alaw'), 1000)).toBeCloseTo(-10, 0);
});

test.each([
  ['WAV', createAudioEncoder({ sampleRate: 24000 }).header(), {}],
  ['raw audio', new Uint8Array(0), { raw: { format: 's16le', sampleRate: 24000 } }],
])('the first frame of live %s needs only 24 ms of input', async (_, header, options) => {
  const live = new PassThrough();
  live.write(Buffer.concat([header, new Uint8Array(2 * 24 * 24)]));
  const frames = toG711Frames(live, options);
  expect((await frames.next()).value.length).toBe(160);
  await frames.return();
  expect(live.destroyed).toBe(true);
});
