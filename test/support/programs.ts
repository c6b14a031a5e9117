// What the tests of examples/ share.
import { join } from 'node:path';
import { createAudioFile, openAudioFile } from '@voiceband/audio/node';
import { concat, pcm } from '@voiceband/testing/signals';
import { root } from './workspace';

export const example = (file) => join(root, 'examples', file);

export async function writeChannels(path, channels, sampleRate) {
  const file = await createAudioFile(path, { sampleRate, channelCount: channels.length });
  await file.write(channels);
  await file.finish();
}

export async function readChannels(path) {
  const audio = await openAudioFile(path);
  const parts = Array.from({ length: audio.channelCount }, () => []);
  for await (const block of audio) block.forEach((samples, n) => parts[n].push(samples.slice()));
  return { sampleRate: audio.sampleRate, channels: parts.map((each) => pcm(concat(each))) };
}

/** The objects that a program printed, one a line. */
export const linesOf = (stdout) =>
  stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
