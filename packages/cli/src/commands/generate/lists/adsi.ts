import type { Subcommand } from '../../../define';

export const adsiList: Subcommand[] = [
  {
    name: 'callerid',
    summary: 'a caller ID message',
    load: () => import('../callerid'),
  },
  {
    name: 'vmwi',
    summary: 'a message that turns the message-waiting lamp on or off',
    load: () => import('../vmwi'),
  },
];
