import type { Subcommand } from '../define';

export const commands: Subcommand[] = [
  {
    name: 'detect',
    summary: 'print a timeline of what is heard in recordings',
    load: () => import('./detect'),
  },
  {
    name: 'generate',
    summary: 'write a signal to an audio file',
    load: () => import('./generate'),
  },
];
