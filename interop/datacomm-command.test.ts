// `voiceband modem` against minimodem, and on real recordings.
import { join } from 'node:path';
import { voiceband } from '@voiceband/testing/command';
import { recordingsIn, runPeer, tempFolder } from '@voiceband/testing/peers';
import { afterAll, expect, test } from 'vitest';

const file = join(tempFolder(afterAll), 'modem.wav');
const TEXT = 'Pack my box with 5 dozen jugs; call (202) 555-0147 or 8 1 1 to write: "déjà vu".\n';
const TTY_TEXT = 'ROOM 12 IS FREE AT 9:30, OR CALL 555 0147 TO ASK? GA 2 YOU\n';

const tones = (rate, mark, space) => ['-M', mark, '-S', space, rate];
/** Our mode, minimodem's arguments, and a sample rate and a volume at which it sends. */
const MODES = [
  ['bell202', ['1200'], 48000, 1],
  ['v23', tones(1200, 1300, 2100), 44100, 0.01],
  ['v23-back', tones(75, 390, 450), 8000, 0.5],
  ['v21-originate', tones(300, 980, 1180), 16000, 0.1],
  ['v21-answer', tones(300, 1650, 1850), 8000, 1],
  ['bell103-originate', ['300'], 11025, 0.001],
  ['bell103-answer', tones(300, 2225, 2025), 22050, 0.3],
  ['tty45', ['tdd'], 48000, 0.002],
  ['tty50', ['--baudot', '--stopbits', 1.5, ...tones(50, 1400, 1800)], 8000, 1],
];
const textFor = (mode) => (mode.startsWith('tty') ? TTY_TEXT : TEXT);

test.each([
  ...MODES,
  // minimodem rounds a bit to whole samples, so these are 5% slow, 2% fast and 2.5% fast.
  ...[8000, 11025, 16000].map((rate) => ['bell202', ['1200'], rate, 0.5]),
])('we read %s from minimodem %j at %i Hz and volume %f', (mode, args, rate, volume) => {
  runPeer('minimodem', ['--tx', '-f', file, '-R', rate, '-v', volume, ...args], {
    input: textFor(mode),
  });
  expect(voiceband(['modem', 'receive', file, '--mode', mode]).stdout).toBe(textFor(mode));
});

test.each(MODES)('minimodem reads our %s', (mode, args) => {
  expect(
    voiceband(['modem', 'send', '--mode', mode, '-o', file], { input: textFor(mode) }).status,
  ).toBe(0);
  expect(String(runPeer('minimodem', ['--rx', '-q', '-f', file, ...args]))).toBe(textFor(mode));
});

test.each(recordingsIn('tty'))('$file is read as its source states', ({ path, expected }) => {
  const { stdout } = voiceband(['modem', 'receive', path, '--mode', 'tty45']);
  expect(stdout).toBe(expected.replace(/ \(.*/, ''));
});
