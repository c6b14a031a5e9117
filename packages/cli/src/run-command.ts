import { Command, CommanderError } from 'commander';
import { version } from '../package.json';
import { commands } from './commands';
import { addExamples, addSubcommands } from './define';
import { BAD_INPUT, BAD_USAGE, Failure, isClosedPipe, messageOf } from './errors';
import { complain } from './terminal/output';

function createProgram(): Command {
  const program = new Command('voiceband')
    .description('Hear and make the signals of a telephone line.')
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'show this help')
    .exitOverride()
    .configureOutput({
      outputError: (text) =>
        complain(
          text
            .replace(/^error: /, '')
            .replace(/\n(?=\(Did you mean|$)/g, ' ')
            .trim(),
        ),
    });
  addSubcommands(program, commands);
  addExamples(program, ['generate digits 5550123 -o call.wav', 'detect call.wav', 'detect --help']);
  return program;
}

function exitCodeAfter(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_USAGE;
  if (isClosedPipe(error)) return 0;
  if (messageOf(error) !== '') complain(messageOf(error));
  return error instanceof Failure ? error.exitCode : BAD_INPUT;
}

/**
 * Runs the `voiceband` command on this process's standard streams.
 *
 * @param args - What follows `voiceband` on a command line.
 * @returns The exit code: 0 on success, 1 on bad input and 2 on bad usage.
 */
export async function runCommand(args: readonly string[]): Promise<number> {
  const words = args[0] === 'help' ? [...args.slice(1), '--help'] : args;
  try {
    await createProgram().parseAsync(words, { from: 'user' });
    return 0;
  } catch (error) {
    return exitCodeAfter(error);
  }
}
