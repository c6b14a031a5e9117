import type { Command } from 'commander';
import { addExamples, addSubcommands } from '../../define';

export function define(command: Command): void {
  command.description('Send and receive text as the audio of an FSK modem or a TTY.');
  addSubcommands(command, [
    { name: 'send', summary: 'write standard input as audio', load: () => import('./send') },
    { name: 'receive', summary: 'print the text in a recording', load: () => import('./receive') },
  ]);
  addExamples(command, [
    'modem send --mode bell202 -o note.wav < note.txt',
    'modem receive call.wav --mode tty45',
  ]);
}
