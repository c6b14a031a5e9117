import type { Subcommand } from '../../define';

export const t38List: Subcommand[] = [];
