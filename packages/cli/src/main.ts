#!/usr/bin/env node
import { BAD_INPUT, isClosedPipe } from './errors';
import { runCommand } from './run-command';
import { complain } from './terminal/output';

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (!isClosedPipe(error)) {
    const reason = error.code === 'ENOSPC' ? 'the disk is full' : error.message;
    complain(`standard output: cannot write: ${reason}`);
    process.exitCode = BAD_INPUT;
  }
  process.exit();
});
// With standard error gone there is nowhere to say so, and the results may still be wanted.
process.stderr.on('error', () => {});

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  // Exit listeners remove unfinished files. The last one dies by the signal, as shells expect.
  process.once(signal, () => {
    process.once('exit', () => process.kill(process.pid, signal));
    process.exit();
  });
}

process.exitCode = await runCommand(process.argv.slice(2));
