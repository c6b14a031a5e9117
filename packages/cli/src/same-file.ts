import { fstatSync, statSync } from 'node:fs';
import { STANDARD_STREAM } from './audio-options';

/** What makes a file the same under any name or link. Undefined unless it is an ordinary file. */
function identityOf(name: string, descriptor: number): string | undefined {
  try {
    const options = { bigint: true } as const;
    const stats =
      name === STANDARD_STREAM ? fstatSync(descriptor, options) : statSync(name, options);
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    // Opening it will give the reason.
    return undefined;
  }
}

/** Whether writing `output` would destroy one of the inputs. Any of them may be a standard stream. */
export function isAlsoInput(output: string, inputs: readonly (string | undefined)[]): boolean {
  const identity = identityOf(output, 1);
  return identity !== undefined && inputs.some((name) => name && identityOf(name, 0) === identity);
}
