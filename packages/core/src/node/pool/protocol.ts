import { inspect } from 'node:util';
import { type ErrorCode, VoicebandError } from '../../errors';
import type { ModuleInfo } from '../../module';
import { badParameter } from '../../options';

/** How often a worker says how it is doing, and how often the pool checks that it has. */
export const REPORT_MS = 250;

/** What either end may say about a call. */
export type CallMessage =
  { type: 'message'; id: number; message: unknown } | { type: 'end'; id: number };

export type ToWorker =
  CallMessage | { type: 'place'; id: number; request: unknown } | { type: 'close' };

export type FromWorker =
  | CallMessage
  | { type: 'answer'; id: number; answer: unknown }
  | { type: 'refusal'; id: number; thrown: Thrown }
  | { type: 'report'; info: ModuleInfo; callCount: number }
  | { type: 'module-closed' };

/** An error on its way between threads, which would otherwise lose its class and its `code`. */
interface Thrown {
  name: string;
  message: string;
  stack?: string;
  code?: string | undefined;
}

/** Anything may be thrown, even what `String` refuses. */
export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : inspect(value);
}

/** Keeps only text, since a refusal that could not be copied would end the whole worker. */
export function packError(error: unknown): Thrown {
  if (!(error instanceof Error)) return { name: 'Error', message: textOf(error) };
  const { name, message, stack, code } = error as NodeJS.ErrnoException;
  return {
    name: textOf(name),
    message: textOf(message),
    stack: textOf(stack),
    ...(typeof code === 'string' && { code }),
  };
}

export function unpackError({ message, ...fields }: Thrown): Error {
  const isOurs = fields.name === 'VoicebandError';
  const error = isOurs ? new VoicebandError(fields.code as ErrorCode, message) : new Error(message);
  return Object.assign(error, fields);
}

/** Runs `post`, and names the field if it holds something that cannot go to another thread. */
export function copying<Result>(
  call: string,
  field: string,
  value: unknown,
  post: () => Result,
): Result {
  try {
    return post();
  } catch (error) {
    if ((error as Error).name !== 'DataCloneError') throw error;
    throw badParameter(call, field, value, 'data that structuredClone can copy');
  }
}
