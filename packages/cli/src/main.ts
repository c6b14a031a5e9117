#!/usr/bin/env node
import { BAD_INPUT, isClosedPipe } from './errors';
import { handleSignals } from './interrupt';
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

handleSignals();

process.exitCode = await runCommand(process.argv.slice(2));
