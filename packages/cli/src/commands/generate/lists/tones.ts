import type { Subcommand } from '../../../define';

export const tonesList: Subcommand[] = [];
