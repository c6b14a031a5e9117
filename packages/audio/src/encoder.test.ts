import { createAudioEncoder, encodeWav, formatForName, readAudio } from '@voiceband/audio';
import { expect, test } from 'vitest';

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const packed = (text) => text.replace(/\s/g, '');

test('16-bit WAV has the plain header of 44 bytes', () => {
  expect(hex(encodeWav([Int16Array.of(1), Int16Array.of(-2)], { sampleRate: 16000 }))).toBe(
    packed(`52494646 28000000 57415645 666d7420 10000000 0100 0200 803e0000 00fa0000 0400 1000
      64617461 04000000 0100 feff`),
  );
});

test('µ-law WAV has a fact chunk, and padding only when its length is stated', () => {
  expect(hex(encodeWav(Int16Array.of(0), { encoding: 'ulaw' }))).toBe(
    packed(`52494646 34000000 57415645 666d7420 12000000 0700 0100 401f0000 401f0000 0100 0800 0000
      66616374 04000000 01000000 64617461 01000000 ff 00`),
  );
  const stream = createAudioEncoder({ encoding: 'ulaw' });
  expect(hex(stream.header())).toMatch(/^52494646ffffffff.*64617461ffffffff$/);
  stream.write([Int16Array.of(0)]);
  expect(stream.finish().length).toBe(0);
});

test('WAV turns into RF64 exactly when 32 bits no longer hold its length', async () => {
  const encoder = createAudioEncoder();
  expect(hex(encoder.header(2 ** 31 - 19))).toMatch(/^52494646feffffff/);
  expect(hex(encoder.header(2 ** 31 - 18))).toMatch(
    packed(`52463634 ffffffff 57415645 64733634 1c000000
      2400000001000000 dcffffff00000000 eeffff7f00000000 00000000 666d7420`),
  );
  expect((await readAudio([encoder.header(2 ** 33)])).lengthFrames).toBe(2 ** 33);
});

test('AU is big-endian', () => {
  const encoder = createAudioEncoder({ format: 'au' });
  expect(hex(encoder.header(1)) + hex(encoder.write([Int16Array.of(258)]))).toBe(
    packed('2e736e64 00000020 00000002 00000003 00001f40 00000001 0000000000000000 0102'),
  );
});

test('an ending tells the format and the rate that it needs', () => {
  expect(formatForName('dir.x/A.SLN16')).toMatchObject({ name: 'sln16', sampleRate: 16000 });
  expect(formatForName('dir.x/out').name).toBe('wav');
  expect(formatForName('a.wav').sampleRate).toBeUndefined();
  expect(() => formatForName('a.mp3')).toThrow(
    'cannot write .mp3 files; the endings are .wav, .au',
  );
});

test.each([
  [{ format: 'ulaw', sampleRate: 16000 }, 'only 8000 Hz, and the audio is at 16000 Hz'],
  [{ format: 'sln', channelCount: 2 }, 'only one channel, and the audio has 2'],
  [{ format: 'alaw', encoding: 'ulaw' }, 'holds alaw, not ulaw'],
  [{ format: 'mp3' }, 'expected one of wav, au, ulaw'],
])('%j is refused', (options, message) => {
  expect(() => createAudioEncoder(options)).toThrow(message);
});

test('a block of the wrong shape is refused', () => {
  const { write } = createAudioEncoder({ channelCount: 2 });
  expect(() => write(new Int16Array(2))).toThrow('a list of 2');
  expect(() => write([new Int16Array(2), new Float32Array(2)])).toThrow('expected an Int16Array');
  expect(() => write([new Int16Array(2), new Int16Array(3)])).toThrow('channel 1 is 3');
  expect(() => encodeWav(new Float32Array(2))).toThrow('expected an Int16Array');
});
