import type { Subcommand } from '../../define';

export const processList: Subcommand[] = [];
