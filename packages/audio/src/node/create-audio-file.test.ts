import { existsSync, lstatSync, mkdtempSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { encodeWav } from '@voiceband/audio';
import { createAudioFile, openAudioFile } from '@voiceband/audio/node';
import { collect } from '@voiceband/testing/audio';
import { tempFolder } from '@voiceband/testing/peers';
import { afterAll, beforeEach, expect, test } from 'vitest';

const root = tempFolder(afterAll);
let folder;
beforeEach(() => void (folder = mkdtempSync(join(root, 'each-'))));

const SAMPLES = Int16Array.of(8, -8, 24);
const WAV = Buffer.from(encodeWav(SAMPLES));

async function write(output, options) {
  const file = await createAudioFile(output, options);
  await file.write([SAMPLES]);
  await file.finish();
}

test.each([
  ['a.wav', 8000, 'WAV, 16-bit PCM', SAMPLES],
  ['a.AU', 44100, 'AU, 16-bit PCM', SAMPLES],
  ['a.ulaw', 8000, 'raw, µ-law', Int16Array.of(8, -8, 24)],
  ['a.al', 8000, 'raw, A-law', SAMPLES],
  ['a.sln16', 16000, 'raw, 16-bit PCM', SAMPLES],
])('%s reads back', async (name, sampleRate, description, samples) => {
  await write(join(folder, name), { sampleRate });
  const result = await collect(openAudioFile, join(folder, name));
  expect(result).toMatchObject({ reader: { sampleRate, description }, samples, warnings: [] });
  expect(readdirSync(folder)).toEqual([name]);
});

test('a file appears only at finish, with writes in order though not awaited', async () => {
  const path = join(folder, 'a.wav');
  const file = await createAudioFile(path);
  const reused = new Int16Array(1);
  await Promise.all(Array.from(SAMPLES, (sample) => file.write([reused.fill(sample)])));
  expect(existsSync(path)).toBe(false);
  await file.finish();
  await file.abort();
  expect(readFileSync(path)).toEqual(WAV);
  await expect(file.write([SAMPLES])).rejects.toThrow('finished');
});

test('abort leaves the older file and nothing else, at once', async () => {
  const path = join(folder, 'a.wav');
  writeFileSync(path, 'older');
  const file = await createAudioFile(path);
  await file.write([SAMPLES]);
  void file.abort();
  expect(readdirSync(folder)).toEqual(['a.wav']);
  await expect(file.finish()).rejects.toThrow('aborted');
  expect(readFileSync(path, 'utf8')).toBe('older');
});

test('a link stays a link, and a private file stays private', async () => {
  const [link, path] = [join(folder, 'link.wav'), join(folder, 'a.wav')];
  writeFileSync(path, 'older', { mode: 0o600 });
  symlinkSync('a.wav', link);
  await write(link);
  expect([lstatSync(link).isSymbolicLink(), statSync(path).mode & 0o777]).toEqual([true, 0o600]);
  expect(readFileSync(path)).toEqual(WAV);
});

test('a final header that is longer, as RF64 is, moves the audio along', async () => {
  const encode = () => ({
    header: (frames) => Buffer.from(frames === undefined ? 'ab' : `length ${frames};`),
    write: ([samples]) => Uint8Array.from(samples),
    finish: () => Buffer.from('end'),
  });
  const samples = new Int16Array(5_000_000).map((_, n) => n % 251);
  const path = join(folder, 'a.toy');
  const file = await createAudioFile(path, {
    formats: [{ name: 'toy', endings: ['.toy'], encode }],
  });
  await file.write([samples]);
  await file.finish();
  const parts = ['length 5000000;', samples, 'end'].map((part) => Buffer.from(part));
  expect(readFileSync(path).equals(Buffer.concat(parts))).toBe(true);
});

test('a stream gets an exact header only if the length is given', async () => {
  const [open, exact] = [new PassThrough(), new PassThrough()];
  await write(open);
  await write(exact, { lengthFrames: 3 });
  expect((await buffer(open)).readUInt32LE(40)).toBe(0xffffffff);
  expect(await buffer(exact)).toEqual(WAV);
});

test('a stream that is full holds the writer back, and one that closes fails it', async () => {
  const stream = new PassThrough({ highWaterMark: 100 });
  const file = await createAudioFile(stream);
  const writing = file.write([new Int16Array(1000)]);
  expect(await Promise.race([writing, new Promise((done) => setImmediate(done, 'held'))])).toBe(
    'held',
  );
  stream.destroy();
  await expect(writing).rejects.toThrow('cannot write: the stream was closed');
});

const fullDisk = () =>
  new Writable({ write: (_, __, done) => done(Object.assign(new Error(), { code: 'ENOSPC' })) });

test.each([
  [() => join(folder, 'absent/a.wav'), {}, 'ACCESS', 'a.wav: cannot write: no such file or folder'],
  [() => folder, {}, 'ACCESS', ': cannot write: it is a folder'],
  [fullDisk, {}, 'ACCESS', 'cannot write: the disk is full'],
  [() => join(folder, 'a.mp3'), {}, 'FORMAT', 'a.mp3: cannot write .mp3 files'],
  [() => join(folder, 'a.sln16'), {}, 'FORMAT', 'only 16000 Hz'],
  [() => join(folder, 'a.wav'), { lengthFrames: 4 }, 'LENGTH', 'is 4, but 3 were written'],
])('a failure leaves nothing behind, case %#', async (output, options, code, message) => {
  await expect(write(output(), options)).rejects.toMatchObject({
    code: expect.stringContaining(code),
    message: expect.stringContaining(message),
  });
  expect(readdirSync(folder)).toEqual([]);
});

test('an error after the file was opened names it too', async () => {
  const path = join(folder, 'a.wav');
  const writer = await createAudioFile(path);
  await writer.abort();
  await expect(writer.finish()).rejects.toThrow(`${path}: cannot write: it was aborted`);
});
