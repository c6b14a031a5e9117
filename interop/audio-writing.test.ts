import { createWriteStream, lstatSync, readFileSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createAudioEncoder, readAudio, toG711Frames } from '@voiceband/audio';
import { createAudioFile, openAudioFile } from '@voiceband/audio/node';
import { collect, largestDifference } from '@voiceband/testing/audio';
import { runPeer, samplesOf, tempFolder } from '@voiceband/testing/peers';
import { chunksOf, levelOf, noise, pcm, seeded } from '@voiceband/testing/signals';
import { afterAll, expect, test } from 'vitest';

const folder = tempFolder(afterAll);
const bySox = (...input) => samplesOf(runPeer('sox', [...input, '-t', 's16', '-L', '-']));
const byFfmpeg = (path) => samplesOf(runPeer('ffmpeg', ['-i', path, '-f', 's16le', '-']));
const channel = (seed) =>
  pcm(noise({ levelDbm0: -10, durationMs: 100, random: seeded(seed) })).subarray(1);

test.each([
  ['a.wav', { sampleRate: 44100, channelCount: 2 }],
  ['a.wav', { channelCount: 5 }],
  ['a.wav', { encoding: 'ulaw' }],
  ['a.wav', { encoding: 'alaw', channelCount: 2 }],
  ['a.au', { sampleRate: 16000, channelCount: 2 }],
  ['a.au', { encoding: 'ulaw' }],
  ['a.au', { encoding: 'alaw' }],
  ['a.ul', {}],
  ['a.al', {}],
  ['a.sln', {}],
])('sox and ffmpeg read our %s with %o', async (name, options) => {
  const path = join(folder, name);
  const { sampleRate = 8000, channelCount = 1 } = options;
  const block = Array.from({ length: channelCount }, (_, n) => channel(n));
  const interleaved = new Int16Array(channelCount * block[0].length).map(
    (_, n) => block[n % channelCount][Math.floor(n / channelCount)],
  );
  const file = await createAudioFile(path, options);
  await file.write(block);
  await file.finish();
  const companded = options.encoding || /\.[ua]l$/.test(name);
  for (const samples of [bySox(path), byFfmpeg(path)]) {
    expect(largestDifference(samples, interleaved)).toBeLessThanOrEqual(companded ? 520 : 0);
  }
  expect(Number(runPeer('sox', ['--i', '-r', path]))).toBe(sampleRate);
  expect(Number(runPeer('sox', ['--i', '-c', path]))).toBe(channelCount);
});

test.each(['wav', 'au'])('they read a %s stream of unstated length', async (format) => {
  const path = join(folder, `stream.${format}`);
  const file = await createAudioFile(createWriteStream(path), { format });
  await file.write([channel(1)]);
  await file.finish();
  expect(bySox(path)).toEqual(channel(1));
  expect(byFfmpeg(path)).toEqual(channel(1));
});

test('they read the length in our RF64 header', () => {
  const path = join(folder, 'long.wav');
  const encoder = createAudioEncoder();
  writeFileSync(path, Buffer.concat([encoder.header(2 ** 31 + 8), encoder.write([channel(1)])]));
  expect(byFfmpeg(path)).toEqual(channel(1));
  const args = ['-show_entries', 'stream=duration_ts', '-of', 'csv=p=0', '-'];
  expect(Number(runPeer('ffprobe', args, { input: readFileSync(path) }))).toBe(2 ** 31 + 8);
});

test('a named pipe is written in place, and can be read', async () => {
  const path = join(folder, 'pipe');
  runPeer('mkfifo', [path]);
  const send = async () => {
    const file = await createAudioFile(path);
    await file.write([channel(1)]);
    await file.finish();
  };
  const [bytes] = await Promise.all([readFile(path), send()]);
  expect((await collect(readAudio, bytes)).samples).toEqual(channel(1));
  const [{ reader, samples }] = await Promise.all([collect(openAudioFile, path), send()]);
  expect([samples, reader.progress]).toEqual([channel(1), undefined]);
  expect(lstatSync(path).isFIFO()).toBe(true);
});

test("frames of synthesised speech match sox's conversion", async () => {
  const speech = runPeer('espeak-ng', ['--stdout', 'Please hold while I try that extension.']);
  const [source, framed] = [join(folder, 'speech.wav'), join(folder, 'framed.ul')];
  // Two filters may differ freely between 3400 and 4000 Hz.
  runPeer('sox', ['-R', '-', source, 'vol', '0.5', 'sinc', '-3000'], { input: speech });
  const frames = [];
  const chunks = chunksOf(readFileSync(source), seeded(3), 999);
  for await (const frame of toG711Frames(chunks)) frames.push(frame);
  writeFileSync(framed, Buffer.concat(frames));
  const [ours, theirs] = [bySox(framed), bySox(source, '-r', '8000')];
  expect(frames.length).toBe(Math.ceil(theirs.length / 160));
  expect(levelOf(theirs) - levelOf(theirs.map((x, n) => x - ours[n]))).toBeGreaterThan(35);
});
