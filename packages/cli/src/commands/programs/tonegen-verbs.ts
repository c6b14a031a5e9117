import type { Channel } from '@voiceband/core';
import {
  addOutputFreq,
  addOutputTone,
  type Cadence,
  type Play,
  playCpTone,
  playDigits,
  playTone,
} from '@voiceband/tones';
import type { Verb } from './interpreter';
import type { Modules } from './modules';
import type { Words } from './words';

/** Carries out a play, and resolves when it is over. */
export type Player = (start: (channel: Channel) => Play, isEndless: boolean) => Promise<void>;

const LONGEST_MS = 2 ** 32 - 1;
const TYPES = { o: 'one-shot', r: 'repeat', c: 'continuous' } as const;

const time = (words: Words, name: string): number => words.integer(name, 0, LONGEST_MS);
const id = (words: Words, name: string): number => words.integer(name, 0, 65535);

function readCadences(words: Words): Cadence[] {
  const cadences: Cadence[] = [];
  do {
    words.need('=ID', /^=/, '= and a tone id');
    const toneId = id(words, 'ID');
    // As on the card, a negative time makes the tone's second component modulate its first.
    const onMs = words.integer('ON', -LONGEST_MS, LONGEST_MS);
    cadences.push({ toneId, onMs: Math.abs(onMs), offMs: time(words, 'OFF'), modulate: onMs < 0 });
  } while (!words.isEmpty);
  return cadences;
}

export const tonegenVerbs = (modules: Modules, play: Player): Verb[] => [
  {
    form: 'c DUR o/r/c (=ID ON OFF)*',
    summary: 'play a cadence: once, repeated or continuous',
    run(words) {
      const durationMs = time(words, 'DUR');
      const [letter] = words.need('the type', /^[orc](?![^\s=])/, 'o, r or c');
      const type = TYPES[letter as keyof typeof TYPES];
      const cadences = readCadences(words);
      const isEndless = durationMs === 0 && type !== 'one-shot';
      return play((channel) => playCpTone(channel, { type, cadences, durationMs }), isEndless);
    },
  },
  {
    form: 'd DUR IDD "DIGITS"',
    summary: 'play DTMF digits, each DUR ms long with IDD ms after it',
    run(words) {
      const [digitMs, gapMs] = [time(words, 'DUR'), time(words, 'IDD')];
      const [, inQuotes, digits = inQuotes] = words.need(
        'DIGITS',
        /^(?:["“”]([^"“”]*)["“”]|([^\s"“”]+))/,
        'keys between two quotation marks',
      );
      words.end();
      return play((channel) => playDigits(channel, { digits, digitMs, gapMs }), false);
    },
  },
  {
    form: 'f FREQ AMPL',
    summary: 'add a component, in Hz and dBm0, and print its id',
    run(words) {
      const [frequencyHz, levelDbm0] = [words.real('FREQ', 1, 3600), words.real('AMPL', -42, 20)];
      words.end();
      return addOutputFreq(modules.selected, { frequencyHz, levelDbm0 });
    },
  },
  {
    form: 'p DUR CODE',
    summary: 'play the tone whose id is CODE for DUR ms',
    run(words) {
      const [durationMs, toneId] = [time(words, 'DUR'), id(words, 'CODE')];
      words.end();
      return play((channel) => playTone(channel, { toneId, durationMs }), durationMs === 0);
    },
  },
  {
    form: 't TONE1 TONE2',
    summary: 'add a tone of two components, where 0 is silence, and print its id',
    run(words) {
      const [component1Id, component2Id] = [id(words, 'TONE1'), id(words, 'TONE2')];
      words.end();
      return addOutputTone(modules.selected, { component1Id, component2Id });
    },
  },
];
