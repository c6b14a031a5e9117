import type { Subcommand } from '../../define';

export const rtpList: Subcommand[] = [];
