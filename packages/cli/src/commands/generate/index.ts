import type { Command } from 'commander';
import { addExamples, addSubcommands, type Subcommand } from '../../define';

const signals: Subcommand[] = [
  {
    name: 'digits',
    summary: 'key presses, as DTMF',
    load: () => import('./digits'),
  },
  {
    name: 'tone',
    summary: 'a call-progress tone, a fax tone or a beep',
    load: () => import('./tone'),
  },
  {
    name: 'callerid',
    summary: 'a caller ID message',
    load: () => import('./callerid'),
  },
  {
    name: 'vmwi',
    summary: 'a message that turns the message-waiting lamp on or off',
    load: () => import('./vmwi'),
  },
];

export function define(command: Command): void {
  command.description('Write a signal to an audio file.');
  addSubcommands(command, signals);
  addExamples(command, ['generate digits 5550123 -o call.wav', 'generate digits --help']);
}
