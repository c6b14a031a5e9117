import { VoicebandError } from '@voiceband/core';

const CAUSES: Record<string, string | undefined> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than the system allows',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  EMFILE: 'too many files are open',
  ENAMETOOLONG: 'the name is too long',
  ENOENT: 'no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of the path is not a folder',
  EPIPE: 'the other end of the pipe has closed',
  EROFS: 'the file system is read-only',
};

/** Makes text from outside safe to print within one line. */
export function oneLine(text: string): string {
  const printable = text.replace(/[\p{C}\s]+/gu, ' ');
  return printable.trim().slice(0, 200);
}

export function formatError(message: string): VoicebandError {
  return new VoicebandError('ERR_SM_FILE_FORMAT', message);
}

/** Words a failure of the system, without its path. */
export function accessError(action: 'read' | 'write', cause: unknown): VoicebandError {
  if (cause instanceof VoicebandError) return cause;
  const { code, path, message } = Object(cause) as Record<string, string | undefined>;
  const reason = CAUSES[code ?? ''] ?? (path ? code : message) ?? cause;
  const text = `cannot ${action}: ${oneLine(String(reason))}`;
  return new VoicebandError('ERR_SM_FILE_ACCESS', text, { cause });
}

/**
 * Puts a file's name in front of an error about that file. The new error's `reason` is the message
 * without the name, for a caller that has its own way to say it.
 */
export function namingFile(file: string | undefined, error: unknown): unknown {
  if (!file || !(error instanceof VoicebandError) || !error.code.startsWith('ERR_SM_FILE_')) {
    return error;
  }
  const { code, message, cause } = error;
  const printable = file.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, '?');
  const named = new VoicebandError(code, `${printable}: ${message}`, { cause });
  return Object.assign(named, { reason: message });
}
