import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { recording, runPeer, tempFolder } from '@voiceband/testing/peers';
import { expect, onTestFinished, test } from 'vitest';
import { example, readChannels } from '../test/support/programs';

const KEYED = [
  'long-and-short-presses.mp3',
  'all-keys-16k.wav',
  'modem-dialling-over-dial-tone.wav',
  'stereo-two-sequences.wav',
];
const SPEECH = '/usr/share/asterisk/sounds/en_US_f_Allison/demo-congrats.wav';

function keysByMultimon(file) {
  const input = runPeer('sox', [file, '-t', 's16', '-r', 22050, '-', 'remix', 1]);
  return runPeer('multimon-ng', ['-q', '-a', 'DTMF', '-t', 'raw', '-'], { input }).toString();
}

test('multimon-ng finds no key in masked recordings, and real speech is unchanged', async () => {
  const cwd = tempFolder(onTestFinished);
  mkdirSync(join(cwd, 'in'));
  for (const name of KEYED) copyFileSync(recording('dtmf', name), join(cwd, 'in', name));
  copyFileSync(SPEECH, join(cwd, 'in/speech.wav'));
  runPeer(process.execPath, [example('mask-digits/mask-digits.js'), 'in', 'out'], { cwd });

  for (const name of KEYED) {
    expect(keysByMultimon(join(cwd, 'in', name)), name).toContain('DTMF');
    expect(keysByMultimon(join(cwd, 'out', name.replace('.mp3', '.mp3.wav'))), name).toBe('');
  }
  const bytesOf = async (file) => Buffer.from((await readChannels(file)).channels[0].buffer);
  expect((await bytesOf(join(cwd, 'out/speech.wav'))).equals(await bytesOf(SPEECH))).toBe(true);
});
