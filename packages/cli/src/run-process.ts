// The entry of the command's bundle.
import * as z from 'zod';
import { BAD_INPUT, isClosedPipe } from './errors';
import { endEarly, handleSignals } from './interrupt';
import { runCommand } from './run-command';
import { complain } from './terminal/output';

// The command uses a schema too few times to repay compiling it.
z.config({ jitless: true });

/** Runs the command as all that this process does, and so takes over its signals and exit code. */
export async function runProcess(args: readonly string[]): Promise<void> {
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

  const exitCode = await runCommand(args);
  process.exitCode ??= exitCode;
}
