// Text as editors save it.
import { isUtf8 } from 'node:buffer';

const startsWith = (bytes: Uint8Array, mark: readonly number[]): boolean =>
  mark.every((octet, n) => bytes[n] === octet);

/** With no byte-order mark, UTF-16 in a Latin script shows by a zero in most of its pairs. */
function utf16Order(bytes: Uint8Array): 'le' | 'be' | undefined {
  if (startsWith(bytes, [0xff, 0xfe])) return 'le';
  if (startsWith(bytes, [0xfe, 0xff])) return 'be';
  if (bytes.length < 4 || bytes.length % 2 !== 0) return undefined;
  const zeros = [0, 0];
  bytes.forEach((octet, n) => (zeros[n & 1] += Number(octet === 0)));
  if (Math.min(...zeros) > 0 || Math.max(...zeros) < bytes.length / 4) return undefined;
  return zeros[0] === 0 ? 'le' : 'be';
}

/** Drops a byte-order mark, and turns UTF-16 into UTF-8. Anything else is left as it is. */
export function withoutUtf16(bytes: Buffer, warn: (message: string) => void): Buffer {
  if (startsWith(bytes, [0xef, 0xbb, 0xbf])) return bytes.subarray(3);
  if (startsWith(bytes, [0xff, 0xfe, 0, 0]) || startsWith(bytes, [0, 0, 0xfe, 0xff])) {
    throw new Error('it is UTF-32; save it as UTF-8, or send it as it is with --binary');
  }
  const order = utf16Order(bytes);
  if (order === undefined) return bytes;
  let text: string;
  try {
    text = new TextDecoder(`utf-16${order}`, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new Error('it begins like UTF-16 but is not; send it as it is with --binary', { cause });
  }
  warn('the text is UTF-16, and has been converted');
  return Buffer.from(text);
}

/** Reads UTF-8, or failing that the commonest of the old code pages. */
export function textOf(bytes: Buffer, warn?: (message: string) => void): string {
  if (isUtf8(bytes)) return new TextDecoder().decode(bytes);
  warn?.('the text is not UTF-8, and has been read as Windows-1252');
  // Node 20 takes a short cut that reads this as Latin-1, unless it is streaming.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}
