import { expect, test } from 'vitest';
import { linesOf, LONGEST_LINE } from './lines';

async function read(bytes, size) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  const lines = [];
  for await (const line of linesOf(chunks())) lines.push(line);
  return lines;
}

const TEXT = "' café\r\n\r\nl c";

test.each([
  ['LF', Buffer.from(TEXT.replaceAll('\r', ''))],
  ['CR', Buffer.from(TEXT.replaceAll('\n', ''))],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}\r\n`)],
  ['a Windows code page', Buffer.from(TEXT, 'latin1')],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16 with no mark', Buffer.from(TEXT, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
])('%s gives the same lines, in chunks of any size', async (_, bytes) => {
  for (const size of [1, 3, 100]) expect(await read(bytes, size)).toEqual(["' café", '', 'l c']);
});

test("Windows-1252's quotation marks are read as such", async () => {
  expect(await read(Buffer.from('\x9312\x94', 'latin1'), 100)).toEqual(['“12”']);
});

test('a line that is too long is refused alone', async () => {
  const bytes = Buffer.from(`${'x'.repeat(3 * LONGEST_LINE)}\nq`);
  expect(await read(bytes, 10_000)).toEqual([undefined, 'q']);
});
