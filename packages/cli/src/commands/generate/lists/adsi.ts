import type { Subcommand } from '../../../define';

export const adsiList: Subcommand[] = [];
