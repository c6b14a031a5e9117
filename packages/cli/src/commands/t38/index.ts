import type { Command } from 'commander';
import { addExamples, addSubcommands } from '../../define';

export function define(command: Command): void {
  command.description('Relay a T.38 fax stream, or trace the faxes in a capture.');
  addSubcommands(command, [
    {
      name: 'relay',
      summary: 'repair one direction of a call, and send it on',
      load: () => import('./relay'),
    },
    {
      name: 'dump',
      summary: 'print the T.38 in a capture, with T.30 frame names',
      load: () => import('./dump'),
    },
  ]);
  addExamples(command, [
    't38 relay --listen 127.0.0.1:4000 --to 127.0.0.1:4002',
    't38 dump fax.pcap',
  ]);
}
