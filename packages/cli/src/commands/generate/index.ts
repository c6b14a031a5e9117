import type { Command } from 'commander';
import { addExamples, addSubcommands, type Subcommand } from '../../define';
import { tonesList } from './lists/tones';
import { adsiList } from './lists/adsi';

const signals: Subcommand[] = [
  {
    name: 'digits',
    summary: 'key presses, as DTMF',
    load: () => import('./digits'),
  },
  ...tonesList,
  ...adsiList,
];

export function define(command: Command): void {
  command.description('Write a signal to an audio file.');
  addSubcommands(command, signals);
  addExamples(command, ['generate digits 5550123 -o call.wav', 'generate digits --help']);
}
