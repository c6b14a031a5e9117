import type { FskPreset } from '@voiceband/datacomm';
import { InvalidArgumentError, Option } from 'commander';

const MODES: readonly FskPreset[] = [
  'bell202',
  'v23',
  'v23-back',
  'v21-originate',
  'v21-answer',
  'bell103-originate',
  'bell103-answer',
  'tty45',
  'tty50',
];

function parseMode(text: string): FskPreset {
  const name = text.trim().toLowerCase().replace(/^v\./, 'v');
  const mode = MODES.find((each) => each === name || each === `${name}-originate`);
  if (mode) return mode;
  throw new InvalidArgumentError(`Expected one of ${MODES.join(', ')}.`);
}

export function modeOption(): Option {
  const help = `${MODES.join(', ')}; v21 and bell103 are what the originating side sends`;
  return new Option('--mode <mode>', help).argParser(parseMode).makeOptionMandatory();
}

export function isTty(mode: FskPreset): mode is 'tty45' | 'tty50' {
  return mode === 'tty45' || mode === 'tty50';
}
