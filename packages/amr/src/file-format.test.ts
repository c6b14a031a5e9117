import { amrFileFormat } from '@voiceband/amr';
import { createAudioEncoder, readAudio } from '@voiceband/audio';
import { chunksOf, levelAt, pcm, seeded, sine } from '@voiceband/testing/signals';
import { expect, test } from 'vitest';

const formats = [amrFileFormat];
const tone = pcm(sine({ frequencyHz: 440, levelDbm0: -15, durationMs: 1210 }));

function write(chunks) {
  const encoder = createAudioEncoder({ format: 'amr', formats });
  const parts = [...chunks].map((chunk) => encoder.write([chunk]));
  return Buffer.concat([encoder.header(), ...parts, encoder.finish()]);
}

async function read(input) {
  const warnings = [];
  const samples = [];
  const reader = await readAudio(input, { formats, onWarning: (line) => warnings.push(line) });
  for await (const [block] of reader) samples.push(...block);
  return { samples: Int16Array.from(samples), warnings };
}

const file = write([tone]);

test('a file is whole frames after the magic line, however the samples are chunked', () => {
  expect(file.toString('latin1', 0, 6)).toBe('#!AMR\n');
  expect(file.length).toBe(6 + 61 * 32);
  expect(write(chunksOf(tone, seeded(1), 300))).toEqual(file);
});

test('a file reads back, however the bytes are chunked', async () => {
  const whole = await read(file);
  expect(whole.warnings).toEqual([]);
  expect(whole.samples.length).toBe(61 * 160);
  expect(Math.abs(levelAt(whole.samples.subarray(1600, 9600), 440) + 15)).toBeLessThan(2);
  expect(await read(chunksOf(file, seeded(2), 40))).toEqual(whole);
});

test('damage is reported, and the rest is kept', async () => {
  const { samples, warnings } = await read(file.with(6 + 32 * 5, 0x38).subarray(0, -3));
  expect(samples.length).toBe(60 * 160);
  expect(warnings).toEqual([
    'damaged frames were concealed: 1',
    'the file is cut short within its last frame',
  ]);
});

test('wideband and multi-channel files are left to other readers', () => {
  for (const magic of ['#!AMR-WB\n', '#!AMR_MC1.0\n']) {
    expect(amrFileFormat.sniff(Buffer.from(magic))).toBe(false);
  }
});

test('what the format cannot hold is refused', () => {
  const start = (options) => () => createAudioEncoder({ format: 'amr', formats, ...options });
  expect(start({ encoding: 'ulaw' })).toThrow('cannot hold ulaw');
  expect(start({ sampleRate: 16000 })).toThrow('only 8000 Hz');
  expect(start({ channelCount: 2 })).toThrow('only one channel');
});
