import type { Subcommand } from '../../define';

export const modemList: Subcommand[] = [
  {
    name: 'modem',
    summary: 'send and receive text as FSK or TTY audio',
    load: () => import('../modem'),
  },
];
