import { constants } from 'node:fs';
import { access, open, readlink, realpath, rename, stat, type FileHandle } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { removeScratch, trackScratch } from './scratch';

/** Where the bytes of a file go. Calls other than `abort` come one at a time. */
export interface Destination {
  write(bytes: Uint8Array): Promise<void>;
  /** Missing where what has been written cannot be changed. */
  replaceStart?(oldLength: number, bytes: Uint8Array): Promise<void>;
  finish(): Promise<void>;
  abort(): Promise<void>;
}

const MOVE_BYTES = 4 * 2 ** 20;
/** Names for a file that is already open, and that a shell may have pointed at a plain file. */
const OPEN_DESCRIPTOR = /^\/dev\/(stdout|stderr|fd\/\d+)$|^\/proc\/[^/]+\/fd\/\d+$/;

async function writeAll(file: FileHandle, bytes: Uint8Array, position?: number): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    const at = position === undefined ? null : position + done;
    done += (await file.write(bytes, done, bytes.length - done, at)).bytesWritten;
  }
}

/** Moves all that follows `start` further on, from the end backwards. */
async function makeRoom(file: FileHandle, start: number, distance: number): Promise<void> {
  const buffer = new Uint8Array(MOVE_BYTES);
  for (let end = (await file.stat()).size; end > start; end -= MOVE_BYTES) {
    const from = Math.max(start, end - MOVE_BYTES);
    const { bytesRead } = await file.read(buffer, 0, end - from, from);
    if (bytesRead !== end - from) throw new Error('the file changed while it was being written');
    await writeAll(file, buffer.subarray(0, bytesRead), from + distance);
  }
}

/** Follows symbolic links, also to a file that does not exist yet. */
async function finalTarget(path: string): Promise<string> {
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? path : finalTarget(resolve(await realpath(dirname(path)), link));
}

async function replacingFile(target: string, mode: number | undefined): Promise<Destination> {
  if (mode !== undefined) await access(target, constants.W_OK);
  const temporary = join(dirname(target), `.voiceband-${crypto.randomUUID()}.tmp`);
  // Noted first, since a signal can end the process between the file's creation and our hearing of it.
  trackScratch(temporary);
  const file = await open(temporary, 'wx+', mode).catch((error: unknown) => {
    removeScratch(temporary);
    throw error;
  });
  return {
    write: (bytes) => writeAll(file, bytes),
    async replaceStart(oldLength, bytes) {
      if (bytes.length < oldLength) throw new Error('the final header is shorter than the first');
      if (bytes.length > oldLength) await makeRoom(file, oldLength, bytes.length - oldLength);
      await writeAll(file, bytes, 0);
    },
    async finish() {
      // The umask may have narrowed the mode. Some file systems have no modes to set.
      if (mode !== undefined) await file.chmod(mode).catch(() => {});
      await file.datasync();
      await file.close();
      await rename(temporary, target);
      removeScratch(temporary);
    },
    async abort() {
      removeScratch(temporary);
      await file.close();
    },
  };
}

export async function pathDestination(path: string): Promise<Destination> {
  const existing = await stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT' || /(^|[/\\])$/.test(path)) throw error;
  });
  const isDescriptor = OPEN_DESCRIPTOR.test(path);
  if (!isDescriptor && (!existing || existing.isFile())) {
    return replacingFile(
      await finalTarget(resolve(path)),
      existing ? existing.mode & 0o777 : undefined,
    );
  }
  const file = await open(path, isDescriptor ? 'a' : 'w');
  const close = (): Promise<void> => file.close();
  return { write: (bytes) => writeAll(file, bytes), finish: close, abort: close };
}

export function streamDestination(stream: Writable): Destination {
  const staysOpen = stream === process.stdout || stream === process.stderr;
  let failure: Error | undefined;
  let settle: ((error?: Error | null) => void) | undefined;
  const onError = (error: Error): void => settle?.((failure ??= error));
  const onClose = (): void => onError(new Error('the stream was closed'));
  stream.on('error', onError).on('close', onClose);

  // A stream that is destroyed may never call back, so its events end the wait too.
  const call = (start: (done: (error?: Error | null) => void) => void): Promise<void> =>
    new Promise((resolve, reject) => {
      settle = (error) => (error ? reject((failure ??= error)) : resolve());
      if (failure) reject(failure);
      else start(settle);
    });
  const detach = (): void => {
    stream.off('close', onClose);
    // A failed stream may still be about to emit its error.
    if (!failure) stream.off('error', onError);
  };
  return {
    write: (bytes) => call((done) => stream.write(bytes, done)),
    async finish() {
      if (!staysOpen) await call((done) => stream.end(done));
      detach();
    },
    abort() {
      detach();
      settle?.(new Error('it was aborted'));
      if (!staysOpen) stream.destroy();
      return Promise.resolve();
    },
  };
}
