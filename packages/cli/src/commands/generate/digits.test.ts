import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { digitsOf, eventsIn, startVoiceband, voiceband } from '@voiceband/testing/command';
import { samplesOf, tempFolder } from '@voiceband/testing/peers';
import { keyFrequencies, levelAt } from '@voiceband/testing/signals';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';

let cwd;
beforeEach(() => {
  cwd = tempFolder(onTestFinished);
});
const generate = (...args) => voiceband(['generate', 'digits', ...args], { cwd });

test.each([8000, 48000])('the timing and level flags shape the samples at %i Hz', (rate) => {
  const timing = ['--digit-ms', 80, '--gap-ms', 30, '--pause-ms', 500];
  const format = ['--raw', 's16le', '--rate', rate, '-o', '-'];
  const samples = samplesOf(generate('1,', 'd', ...timing, '--level-dbm0', -20, ...format).bytes);
  const between = (fromMs, toMs) => samples.subarray((fromMs * rate) / 1000, (toMs * rate) / 1000);

  expect(samples.length).toBe(0.72 * rate);
  for (const hz of keyFrequencies('1'))
    expect(levelAt(between(0, 80), hz, rate)).toBeCloseTo(-20, 1);
  for (const hz of keyFrequencies('D'))
    expect(levelAt(between(610, 690), hz, rate)).toBeCloseTo(-20, 1);
  expect(between(85, 605).every((sample) => sample === 0)).toBe(true);
});

test.each([
  ['a.wav', 44 + 9600],
  ['a.ulaw', 4800],
  ['a.sln16', 19200],
])('the ending of %s picks its format', (file, size) => {
  expect(generate('4#b', '-o', file)).toMatchObject({ status: 0, stdout: '', stderr: '' });
  expect(statSync(join(cwd, file)).size).toBe(size);
  expect(digitsOf(eventsIn(voiceband(['detect', '--json', file], { cwd }).stdout))).toBe('4#B');
});

test('standard output gets the same bytes as a file', () => {
  generate('123', '--rate', 11025, '-o', 'a.wav');
  expect(generate('123', '--rate', 11025, '-o', '-').bytes).toEqual(
    readFileSync(join(cwd, 'a.wav')),
  );
});

test.each([
  [['12x', '-o', 'a.wav'], 2, '"x" is not a key'],
  [['1'], 2, '--output'],
  [['1', '-o', ''], 2, 'is empty'],
  [['1', '-o', 'a.mp3'], 2, 'a.mp3: cannot write .mp3'],
  [['1', '-o', 'a.wav', '--digit-ms', '50ms'], 2, 'from 1 to 60000'],
  [['1', '-o', 'a.wav', '--level-dbm0', '0'], 2, 'from -42 to -3'],
  [['1', '-o', 'a.ulaw', '--rate', '16000'], 1, 'a.ulaw: the ulaw format holds only 8000 Hz'],
  [['1', '-o', 'nowhere/a.wav'], 1, 'nowhere/a.wav: cannot write: no such'],
])('%j exits with %i and one line, and writes nothing', (args, status, cause) => {
  const run = generate(...args);
  expect(run.stderr).toMatch(/^voiceband: .*\n$/);
  expect(run.stderr).toContain(cause);
  expect(run.status).toBe(status);
  expect(readdirSync(cwd)).toEqual([]);
});

const LONG = ['generate', 'digits', `1${','.repeat(100)}`, '--pause-ms', 60000, '--rate', 44100];

test.each(['SIGINT', 'SIGTERM'])(
  '%s leaves the older file and no part of the new',
  async (signal) => {
    writeFileSync(join(cwd, 'a.wav'), 'older');
    const { child, ended } = startVoiceband([...LONG, '-o', 'a.wav'], { cwd });
    const isWriting = () => readdirSync(cwd).some((file) => statSync(join(cwd, file)).size > 1000);
    await vi.waitUntil(isWriting, { timeout: 50_000, interval: 5 });
    child.kill(signal);
    expect(await ended).toEqual({ status: null, signal, stderr: '' });
    expect(readdirSync(cwd)).toEqual(['a.wav']);
    expect(readFileSync(join(cwd, 'a.wav'), 'utf8')).toBe('older');
  },
);

test('a closed pipe ends it quietly', async () => {
  const { child, ended } = startVoiceband([...LONG, '-o', '-']);
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await ended).toEqual({ status: 0, signal: null, stderr: '' });
});
