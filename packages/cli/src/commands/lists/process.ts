import type { Subcommand } from '../../define';

export const processList: Subcommand[] = [
  {
    name: 'process',
    summary: 'clean up, change or convert a recording',
    load: () => import('../process'),
  },
];
