export const BAD_INPUT = 1;
export const BAD_USAGE = 2;

/** Ends a command with an exit code, and with one line unless the message is empty. */
export class Failure extends Error {
  readonly exitCode: number;

  constructor(exitCode: number, message = '', options?: ErrorOptions) {
    super(message, options);
    this.exitCode = exitCode;
  }
}

export const usageError = (message: string): Failure => new Failure(BAD_USAGE, message);

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

/** The packages word their errors without the path, so this puts it in front. */
export function fileError(name: string, cause: unknown): Failure {
  return new Failure(BAD_INPUT, `${name}: ${messageOf(cause)}`, { cause });
}

/** Whether the reader of our output has left, as `head` does once it has enough. */
export function isClosedPipe(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return (error as NodeJS.ErrnoException).code === 'EPIPE' || isClosedPipe(error.cause);
}
