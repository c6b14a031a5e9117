import type { Subcommand } from '../../../define';

export const tonesList: Subcommand[] = [
  {
    name: 'tone',
    summary: 'a call-progress tone, a fax tone or a beep',
    load: () => import('../tone'),
  },
];
