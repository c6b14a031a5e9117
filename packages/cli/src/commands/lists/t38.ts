import type { Subcommand } from '../../define';

export const t38List: Subcommand[] = [
  {
    name: 't38',
    summary: 'relay a T.38 fax stream, or trace the faxes in a capture',
    load: () => import('../t38'),
  },
];
