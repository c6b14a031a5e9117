import type { Subcommand } from '../../define';

export const rtpList: Subcommand[] = [
  {
    name: 'listen',
    summary: 'print a timeline of a live RTP stream',
    load: () => import('../listen'),
  },
  { name: 'send', summary: 'send a recording as a live RTP stream', load: () => import('../send') },
];
