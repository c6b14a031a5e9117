#!/usr/bin/env node
import { BAD_INPUT, isClosedPipe } from './errors';
import { endEarly, handleSignals } from './interrupt';
import { runCommand } from './run-command';
import { complain } from './terminal/output';

let hasFailed = false;
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (!isClosedPipe(error) && !hasFailed) {
    hasFailed = true;
    const reason = error.code === 'ENOSPC' ? 'the disk is full' : error.message;
    complain(`standard output: cannot write: ${reason}`);
    process.exitCode = BAD_INPUT;
  }
  endEarly();
});
// With standard error gone there is nowhere to say so, and the results may still be wanted.
process.stderr.on('error', () => {});

handleSignals();

const exitCode = await runCommand(process.argv.slice(2));
process.exitCode ??= exitCode;
