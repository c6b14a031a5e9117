import type { Subcommand } from '../../define';

export const modemList: Subcommand[] = [];
