import type { Subcommand } from '../../define';

export const tonesList: Subcommand[] = [
  {
    name: 'tonegen',
    summary: 'play tones by command, to a timeslot or a file',
    load: () => import('../tonegen'),
  },
  {
    name: 'tonedet',
    summary: 'try out tone tables by command, on a timeslot or a file',
    load: () => import('../tonedet'),
  },
];
