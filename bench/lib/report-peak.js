// Preloaded into a command, this writes its peak resident memory, in bytes, to descriptor 3.
import { writeSync } from 'node:fs';

process.on('exit', () => writeSync(3, String(1024 * process.resourceUsage().maxRSS)));
