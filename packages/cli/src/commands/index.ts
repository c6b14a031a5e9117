import type { Subcommand } from '../define';
import { tonesList } from './lists/tones';
import { modemList } from './lists/modem';
import { processList } from './lists/process';
import { rtpList } from './lists/rtp';
import { t38List } from './lists/t38';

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
  ...tonesList,
  ...modemList,
  ...processList,
  ...rtpList,
  ...t38List,
];
