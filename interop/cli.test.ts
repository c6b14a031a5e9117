import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { digitsOf, eventsIn, voiceband } from '@voiceband/testing/command';
import { recording, recordingsIn, runPeer, tempFolder } from '@voiceband/testing/peers';
import { KEYS } from '@voiceband/testing/signals';
import { afterAll, expect, test } from 'vitest';

const folder = tempFolder(afterAll);

test.each(recordingsIn('dtmf'))('detect hears the keys of $file', ({ path, expected }) => {
  const keys = /^left (\S+), right (\S+);/.exec(expected) ?? /^([\d*#A-D]+)/.exec(expected);
  const { status, stdout } = voiceband(['detect', '--json', path]);
  const events = eventsIn(stdout);
  const channelCount = Number(runPeer('soxi', ['-c', path]));
  expect(channelCount).toBeGreaterThan(0);
  for (let channel = 0; channel < channelCount; channel++) {
    // Where one sequence is given, every channel has it.
    expect(digitsOf(events, channel)).toBe(keys[1 + channel] ?? keys[1]);
  }
  const starts = events.map(({ startMs }) => startMs);
  expect(starts).toEqual(starts.toSorted((a, b) => a - b));
  expect(status).toBe(0);
});

const formats = [...recordingsIn('wav'), ...recordingsIn('au')];
const isBroken = ({ expected }) => expected.includes('must be a clean error');

test.each(formats.filter((each) => !isBroken(each)))('detect reads $file', ({ path, expected }) => {
  const [rate, channels, frames] = /(\d+) Hz, (\d+) ch, (\d+) frames/.exec(expected).slice(1);
  const { status, stdout, stderr } = voiceband(['detect', path]);
  expect(stdout).toContain(`, ${rate} Hz, ${channels === '1' ? 'mono' : `${channels} channels`}\n`);
  const seconds = Number(/\nNothing heard in 0:([\d.]+)/.exec(stdout)?.[1]);
  expect(Math.abs(seconds - frames / rate)).toBeLessThan(0.001);
  if (expected.includes('warn')) expect(stderr).toMatch(/^voiceband: .*: warning: .*\n$/);
  else expect(stderr).toBe('');
  expect(status).toBe(0);
});

test.each(formats.filter(isBroken))('detect refuses $file in one line', ({ path }) => {
  const { status, stdout, stderr } = voiceband(['detect', path]);
  expect(stderr).toMatch(/^voiceband: .*\n$/);
  expect(stderr).toContain(path);
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
});

test.each(['wav', 'au', 'flac', 'ogg', 'gsm', 'mp3'])(
  'detect hears %s from sox, as a file and piped',
  (type) => {
    const path = join(folder, `converted.${type}`);
    runPeer('sox', ['-R', recording('dtmf/all-keys-16k.wav'), '-r', 8000, path, 'gain', '-n', -6]);
    const heard = (file, input) =>
      digitsOf(eventsIn(voiceband(['detect', '--json', file], { input }).stdout));
    expect(heard(path)).toBe('0123456789#*ABCD');
    // Bare GSM has no header, so only its ending tells what it is.
    if (type !== 'gsm') expect(heard('-', readFileSync(path))).toBe('0123456789#*ABCD');
  },
);

test.each(['wav', 'au', 'ul', 'al'])('multimon-ng hears generate digits in a .%s file', (type) => {
  const path = join(folder, `generated.${type}`);
  expect(voiceband(['generate', 'digits', KEYS, '-o', path]).status).toBe(0);
  const input = runPeer('sox', [path, '-t', 's16', '-r', 22050, '-']);
  const output = String(runPeer('multimon-ng', ['-q', '-a', 'DTMF', '-t', 'raw', '-'], { input }));
  expect(output.replace(/DTMF: |\n/g, '')).toBe(KEYS);
});
