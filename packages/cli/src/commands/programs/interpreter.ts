import { VoicebandError } from '@voiceband/core';
import { Failure, messageOf } from '../../errors';
import { complain } from '../../terminal/output';
import type { Console } from './console';
import { LONGEST_LINE } from './lines';
import type { Modules } from './modules';
import { quoted, Words } from './words';

/** One command of a test program. */
export interface Verb {
  /** How it is written, starting with its character. */
  readonly form: string;
  readonly summary: string;
  /** Returns the id of what it added, if anything. It must check all its words before it acts. */
  run(words: Words): number | void | Promise<void>;
}

/** The commands that the interpreter carries out itself, as form and summary. */
const BUILT_IN = [
  ['# anything', 'do nothing: a comment'],
  ["' text", 'print the text'],
  ['?', 'print this summary'],
  ['q', 'quit'],
];

/** White space, and the marks that editors leave unseen: byte-order marks, and DOS's Ctrl-Z. */
// eslint-disable-next-line no-control-regex
const UNSEEN = /^[\s\u200b\x1a]+|[\u200b\x1a]/g;

function moduleVerb(modules: Modules, console: Console): Verb {
  return {
    form: 'm N | m MODSPEC | m+MODSPEC | m?',
    summary: 'select a module by number or name, add modules, or list them',
    async run(words) {
      if (words.take(/^\?$/)) return console.say(modules.list());
      const isNamed = words.take(/^\+/) ?? words.take(/^(?=\D)/);
      const module = isNamed ? words.word('MODSPEC') : words.integer('N', 0, 65535);
      words.end();
      modules.select(typeof module === 'string' ? modules.add(module) : module);
    },
  };
}

function summarise(verbs: readonly Verb[]): string[] {
  const rows = [...verbs.map(({ form, summary }) => [form, summary]), ...BUILT_IN];
  const width = Math.max(...rows.map(([form]) => form.length));
  return rows.map(([form, summary]) => `${form.padEnd(width)}  ${summary}`);
}

export interface Outcome {
  /** Whether a script had a bad line. */
  readonly failed: boolean;
  /** Whether `q` ended the commands. */
  readonly quit: boolean;
}

/** Runs commands to their end. A bad line gets a message, and the rest still runs. */
export async function interpret(
  console: Console,
  modules: Modules,
  own: readonly Verb[],
): Promise<Outcome> {
  const verbs = [...own, moduleVerb(modules, console)];
  let lineNumber = 0;
  let failed = false;
  const refuse = (message: string): void => {
    complain(`line ${lineNumber}: ${message}`);
    failed = !console.isInteractive;
  };

  for await (const line of console.lines(() => modules.prompt)) {
    lineNumber++;
    if (line === undefined) {
      refuse(`it is longer than ${LONGEST_LINE} bytes`);
      continue;
    }
    const text = line.replace(UNSEEN, '').trimEnd();
    const [character, rest] = [text.slice(0, 1), text.slice(1).trimStart()];
    const verb = verbs.find(({ form }) => form[0] === character);
    if (text === '' || character === '#') continue;
    if (/^q(uit)?$/.test(text)) return { failed, quit: true };
    if (character === '?') await console.say(summarise(verbs));
    else if (/['‘’]/.test(character)) await console.say([rest.replaceAll('\t', ' ')]);
    else if (!verb) {
      const characters = [
        ...verbs.map(({ form }) => form[0]),
        ...BUILT_IN.map(([form]) => form[0]),
      ];
      refuse(`${quoted(text)} is no command; expected one of ${characters.join(' ')}`);
    } else {
      try {
        const id = await verb.run(new Words(rest));
        if (id !== undefined) await console.say([`id = ${id}`]);
      } catch (error) {
        if (error instanceof Failure) throw error;
        // The name of the library's call means nothing to somebody who typed one letter.
        const cause = messageOf(error).replace(
          error instanceof VoicebandError ? /^\w+: / : /^/,
          '',
        );
        refuse(`${cause}. The form is: ${verb.form}`);
      }
    }
  }
  return { failed, quit: false };
}
