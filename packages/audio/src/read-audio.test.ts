import { PassThrough, Readable } from 'node:stream';
import { createAudioEncoder, encodeWav, readAudio } from '@voiceband/audio';
import { encodeG711 } from '@voiceband/core';
import { collect } from '@voiceband/testing/audio';
import { chunksOf, noise, pcm, seeded, sine } from '@voiceband/testing/signals';
import { describe, expect, test } from 'vitest';

const SAMPLES = pcm(noise({ levelDbm0: -10, durationMs: 300, random: seeded(1) }));
const WAV = encodeWav(SAMPLES);
const read = (input, options) => collect(readAudio, input, options);
const latin1 = (text) => Buffer.from(text, 'latin1');

/** Silent MP3 frames of 1152 samples at 48 kHz. */
const mp3Frames = (count) => ('\xff\xfb\x14\xc0' + '\0'.repeat(92)).repeat(count);

function* inOneBuffer(bytes) {
  const buffer = Buffer.alloc(33);
  for (const piece of chunksOf(bytes, seeded(2), 33)) {
    buffer.set(piece);
    yield buffer.subarray(0, piece.length);
  }
}

test.each([
  ['an ArrayBuffer', () => WAV.buffer],
  ['a Blob', () => new Blob([WAV])],
  ['a web stream', () => new Blob([WAV]).stream()],
  ['a Node stream', () => Readable.from(chunksOf(WAV, seeded(1), 99))],
  ['chunks that reuse a buffer', () => inOneBuffer(WAV)],
  ['empty chunks', () => [WAV.subarray(0, 0), WAV, WAV.subarray(0, 0)]],
])('reads %s', async (_, input) => {
  const { reader, samples } = await read(input());
  expect(samples).toEqual(SAMPLES);
  expect(reader).toMatchObject({ description: 'WAV, 16-bit PCM', lengthFrames: 2400 });
});

describe('headerless audio', () => {
  const bytes = Uint8Array.of(0xff, 0x80, 0xd5, 0);
  test.each([
    [{ name: 'a.ul' }, 8000, [[0, 32124, 716, -32124]]],
    [{ name: 'A.ULAW' }, 8000, [[0, 32124, 716, -32124]]],
    [{ name: 'a.al' }, 8000, [[848, 5504, 8, -5504]]],
    [{ name: 'a.alaw' }, 8000, [[848, 5504, 8, -5504]]],
    [{ name: 'a.sln' }, 8000, [[-32513, 213]]],
    [{ name: 'a.sln16' }, 16000, [[-32513, 213]]],
    [{ name: 'a.sln', raw: { sampleRate: 48000 } }, 48000, [[-32513, 213]]],
    [{ name: 'a.ul', raw: { format: 's16le', channelCount: 2 } }, 8000, [[-32513], [213]]],
  ])('%j', async (options, sampleRate, channels) => {
    const result = await read(bytes, options);
    expect(result.reader.sampleRate).toBe(sampleRate);
    expect(result.channels.map((samples) => [...samples])).toEqual(channels);
  });

  test("a File's own name counts", async () => {
    expect((await readAudio(new File([bytes], 'a.al'))).description).toBe('raw, A-law');
  });

  test('a header wins over the ending, and over raw settings with a warning', async () => {
    expect(await read(WAV, { name: 'a.ul' })).toMatchObject({ samples: SAMPLES, warnings: [] });
    const { samples, warnings } = await read(WAV, { raw: { format: 'ulaw' } });
    expect([samples, warnings]).toEqual([SAMPLES, [expect.stringContaining('has a header')]]);
  });

  test('quiet µ-law is never taken for MP3, or for text', async () => {
    const random = seeded(4);
    const quiet = [-80, -70, -65, -60, -55].flatMap((levelDbm0) => [
      encodeG711(pcm(noise({ levelDbm0, durationMs: 4000, random })), 'ulaw'),
      encodeG711(pcm(sine({ frequencyHz: 1000, levelDbm0, durationMs: 4000 })), 'ulaw'),
    ]);
    const steady = ['ftyp', 'wvpk', '\xff', '\x7e', '\xff\xfb\x74\xfb', '\xff\xfb\x14\xc0'];
    for (const each of [...quiet, ...steady.map((text) => latin1(text.repeat(9000)))]) {
      expect((await readAudio(each, { name: 'a.ul' })).description).toBe('raw, µ-law');
      await expect(readAudio(each)).rejects.toThrow('not a known audio format');
    }
  });
});

describe('MP3', () => {
  const id3 = `ID3\x04\0\0\0\x08\0\0${mp3Frames(10).padEnd(131072, 'x')}`;

  test.each([
    ['bare', mp3Frames(20)],
    ['behind two large ID3 tags', id3 + id3 + mp3Frames(20)],
    ['behind padding', id3 + '\0'.repeat(700) + mp3Frames(20)],
    ['with tags inside and after', mp3Frames(10) + id3 + mp3Frames(10) + 'TAG'.padEnd(128)],
  ])('%s', async (_, text) => {
    const { reader, samples, warnings } = await read(latin1(text));
    expect(reader).toMatchObject({ description: 'MP3', sampleRate: 48000, channelCount: 1 });
    expect([samples.length, warnings]).toEqual([20 * 1152, []]);
  });

  test("the encoder's delay and padding are dropped", async () => {
    const lame = 'LAME3.100'.padEnd(21, '\0') + '\x24\x03\xe8';
    const info = `${mp3Frames(1).slice(0, 21)}Info\0\0\0\x01\0\0\0\x14${lame}`.padEnd(96, '\0');
    const { reader, samples } = await read(latin1(info + mp3Frames(20)));
    expect(samples.length).toBe(20 * 1152 - 576 - 1000);
    expect(reader.lengthFrames).toBe(samples.length);
  });
});

test.each([
  ['', 'the file is empty'],
  ['\xef\xbb\xbf\r\n<!DOCTYPE html><title>404</title>', 'this is a web page, not audio'],
  ['<?xml version="1.0"?><Error>AccessDenied</Error>', 'this is XML, not audio'],
  ['{"error":"quota"}', 'this is text, not audio'],
  ['Not Found\n', 'this is text, not audio'],
  ['#EXTM3U\nother.wav\n', 'this is a playlist, not audio'],
  ['.snd\0\0\0\x18', 'the AU file ends within its header, before any audio'],
  ['ID3\x03\0\0\x7f\x7f\x7f\x7fabc', 'the file ends with its ID3 tag, before any audio'],
  ['fLaC\0\0\0"', expect.stringContaining('this is FLAC, which needs ffmpeg')],
  ['\0\0\0 ftypM4A ', expect.stringContaining('this is M4A/MP4, which needs ffmpeg')],
])('%j gets one clear line', async (text, message) => {
  await expect(readAudio(latin1(text), { name: 'a.wav' })).rejects.toMatchObject({
    code: 'ERR_SM_FILE_FORMAT',
    message,
  });
});

test('a web page under a raw ending is refused too', async () => {
  await expect(readAudio(latin1('<html>'), { name: 'a.ul' })).rejects.toThrow('a web page');
});

test('a mangled file is either read or refused as a bad format', async () => {
  const random = seeded(5);
  const au = createAudioEncoder({ format: 'au' });
  const files = [WAV, Buffer.concat([au.header(2400), au.write([SAMPLES])]), latin1(mp3Frames(12))];
  const outcomes = new Set();
  for (let round = 0; round < 300; round++) {
    const bytes = new Uint8Array(files[round % 3]);
    const reach = round % 3 === 2 ? bytes.length : 48;
    for (let n = 0; n < reach / 20; n++) bytes[Math.floor(random() * reach)] = random() * 256;
    outcomes.add(
      await read(bytes).then(
        () => 'read',
        (error) => error.code ?? error,
      ),
    );
  }
  expect(outcomes).toEqual(new Set(['read', 'ERR_SM_FILE_FORMAT']));
});

test('an extra format is found by content, or by ending if it has no signature', async () => {
  const decode = (bytes) => ({
    ...{ description: 'toy', sampleRate: 8000, channelCount: 1 },
    blocks: (async function* () {
      for await (const piece of bytes) yield [Int16Array.from(piece)];
    })(),
  });
  const signed = { name: 'toy', endings: ['.toy'], decode, sniff: (head) => head[0] === 7 };
  const bare = { name: 'toy', endings: ['.toy'], decode };
  const [bytes, samples] = [Uint8Array.of(7, 8), Int16Array.of(7, 8)];
  expect(await read(bytes, { formats: [signed] })).toMatchObject({ samples });
  expect(await read(bytes, { formats: [bare], name: 'a.toy' })).toMatchObject({ samples });
  await expect(read(bytes, { formats: [bare] })).rejects.toThrow('not a known');
});

describe('the input', () => {
  test('is pulled no faster than blocks are taken, and released by leaving the loop', async () => {
    let pulled = 0;
    let released = false;
    function* endless() {
      try {
        for (yield createAudioEncoder().header(); ; pulled++) yield new Uint8Array(1 << 20);
      } finally {
        released = true;
      }
    }
    const reader = await readAudio(endless());
    expect(reader.lengthFrames).toBeUndefined();
    for await (const [samples] of reader) {
      expect(samples.length).toBe(32768);
      break;
    }
    expect([pulled, released]).toEqual([0, true]);
    await expect(reader[Symbol.asyncIterator]().next()).rejects.toThrow('already been read');
  });

  test('can be closed while it is stalled', async () => {
    const stream = new PassThrough();
    stream.write(WAV.subarray(0, 100));
    const warnings = [];
    const reader = await readAudio(stream, { onWarning: (line) => warnings.push(line) });
    const blocks = reader[Symbol.asyncIterator]();
    await blocks.next();
    const waiting = blocks.next();
    await new Promise(setImmediate);
    await reader.close();
    expect([(await waiting).done, stream.destroyed, warnings]).toEqual([true, true, []]);
  });

  test('that fails is an access error', async () => {
    async function* failing() {
      yield WAV.subarray(0, 100);
      throw new Error('connection\nlost');
    }
    await expect(read(failing())).rejects.toMatchObject({
      code: 'ERR_SM_FILE_ACCESS',
      message: 'cannot read: connection lost',
    });
  });

  test.each([['a.wav'], [undefined], [['text']]])('cannot be %j', async (input) => {
    await expect(readAudio(input)).rejects.toMatchObject({ code: 'ERR_SM_BAD_PARAMETER' });
  });
});
