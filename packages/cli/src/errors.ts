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

/** Without the path that an audio file's error begins with, since we name files in our own way. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const isOurs = error.name === 'VoicebandError';
  return isOurs && 'reason' in error ? String(error.reason) : error.message;
}

export function fileError(name: string, cause: unknown): Failure {
  return new Failure(BAD_INPUT, `${name}: ${messageOf(cause)}`, { cause });
}

/** Whether the reader of our output has left, as `head` does once it has enough. */
export function isClosedPipe(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return (error as NodeJS.ErrnoException).code === 'EPIPE' || isClosedPipe(error.cause);
}
