import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { encodeWav } from '@voiceband/audio';
import { openAudioFile } from '@voiceband/audio/node';
import { collect, largestDifference } from '@voiceband/testing/audio';
import { tempFolder } from '@voiceband/testing/peers';
import { afterAll, afterEach, expect, test, vi } from 'vitest';

const folder = tempFolder(afterAll);
afterEach(() => vi.unstubAllEnvs());

function saved(name, bytes) {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

test('a long file is read whole, with progress that rises to 1', async () => {
  const left = new Int16Array(150_001).map((_, n) => n);
  const block = [left, left.map((x) => ~x), left.map((x) => 3 * x)];
  const path = saved('long.wav', encodeWav(block));
  for (const input of [path, pathToFileURL(path), createReadStream(path)]) {
    const { channels } = await collect(openAudioFile, input);
    expect(channels.map((each, n) => largestDifference(each, block[n]))).toEqual([0, 0, 0]);
  }
  const reader = await openAudioFile(path);
  let frames = 0;
  for await (const [samples] of reader) {
    frames += samples.length;
    expect(reader.progress).toBeCloseTo(frames / left.length, 3);
  }
  expect(reader.progress).toBe(1);
});

test("the path's ending counts unless a name is given", async () => {
  const path = saved('a.ul', new Uint8Array(80).fill(0xff));
  expect((await collect(openAudioFile, path)).reader.description).toBe('raw, µ-law');
  const { reader } = await collect(openAudioFile, path, { name: 'a.al' });
  expect(reader.description).toBe('raw, A-law');
});

test("a File's own name gives its ending", async () => {
  const { reader } = await collect(openAudioFile, new File([new Uint8Array(80)], 'a.al'));
  expect(reader.description).toBe('raw, A-law');
});

const absent = join(folder, 'absent.wav');
const NOT_THERE = 'cannot read: no such file or folder';

test.each([
  [() => [absent], `${absent}: ${NOT_THERE}`],
  [() => [pathToFileURL(absent), { name: 'a.ul' }], `${absent}: ${NOT_THERE}`],
  [() => [`${absent}\n\x1b[2J`], `${absent}??[2J: ${NOT_THERE}`],
  [() => [createReadStream(absent)], NOT_THERE],
  [() => [createReadStream(absent), { name: 'upload.wav' }], `upload.wav: ${NOT_THERE}`],
  [() => [folder], `${folder}: cannot read: it is a folder`],
])('a file that cannot be read is named, case %#', async (values, message) => {
  await expect(openAudioFile(...values())).rejects.toMatchObject({
    code: 'ERR_SM_FILE_ACCESS',
    message,
  });
});

test('a failure part way through names the file too, and keeps its reason and cause', async () => {
  const cause = new Error('connection lost');
  async function* chunks() {
    yield encodeWav(new Int16Array(8000)).subarray(0, 9000);
    throw cause;
  }
  await expect(collect(openAudioFile, chunks(), { name: 'a.wav' })).rejects.toMatchObject({
    message: 'a.wav: cannot read: connection lost',
    reason: 'cannot read: connection lost',
    cause,
  });
});

test('a URL that is not of a file is refused', async () => {
  await expect(openAudioFile(new URL('data:,a'))).rejects.toThrow('expected the file: URL');
});

test.each([
  ['a.wav', 'fLaC\0\0\0"', 'FLAC'],
  ['a.ogg', 'OggS\0\x02', 'Ogg'],
  ['a.m4a', '\0\0\0 ftypM4A ', 'M4A/MP4'],
  ['a.gsm', '\xd8 \xa2\xe1ZP\0I$\x92'.padEnd(33, '\x92').repeat(9), 'GSM'],
])('without ffmpeg, the format of %s is named', async (name, text, format) => {
  vi.stubEnv('PATH', folder);
  const path = saved(name, Buffer.from(text, 'latin1'));
  for (const input of [() => path, () => createReadStream(path)]) {
    await expect(openAudioFile(input(), { name: path })).rejects.toMatchObject({
      code: 'ERR_SM_FILE_FORMAT',
      message: `${path}: this is ${format}, which needs ffmpeg: install it, or convert the file to WAV`,
    });
  }
});
