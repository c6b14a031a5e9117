// Turns the bytes of a command file into lines, however it was saved.
import { textOf } from '../../text-input';

/** The most bytes of one line. The rest of a longer one is dropped, and the line is refused. */
export const LONGEST_LINE = 65_536;

/** Names the encoding if it is UTF-16. Without a mark, commands show it by their zero bytes. */
function utf16In([first, second]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

/** Gives UTF-16 as UTF-8, and other bytes as they are, with a character for each byte. */
async function* narrowed(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let head: Buffer | undefined = Buffer.alloc(0);
  let wide: TextDecoder | undefined;
  for await (let chunk of chunks) {
    if (head) {
      chunk = head = Buffer.concat([head, chunk]);
      if (head.length < 2) continue;
      const encoding = utf16In(head);
      wide = encoding === undefined ? undefined : new TextDecoder(encoding);
      head = undefined;
    }
    const bytes = wide ? Buffer.from(wide.decode(chunk, { stream: true })) : Buffer.from(chunk);
    yield bytes.toString('latin1');
  }
  if (head) yield head.toString('latin1');
}

// Only comments, printed text and quotation marks can tell one code page from another.
const decode = (line: string): string => textOf(Buffer.from(line, 'latin1'));

/** Gives each line as soon as it ends, with LF, CRLF or CR; `undefined` stands for one that is too long. */
export async function* linesOf(
  chunks: AsyncIterable<Uint8Array>,
): AsyncGenerator<string | undefined> {
  const finish = (line: string): string | undefined =>
    line.length > LONGEST_LINE ? undefined : decode(line);
  let open = '';
  let afterReturn = false;
  for await (const text of narrowed(chunks)) {
    if (text === '') continue;
    const lines = (open + text.slice(afterReturn && text[0] === '\n' ? 1 : 0)).split(/\r\n?|\n/);
    afterReturn = text.endsWith('\r');
    open = (lines.pop() ?? '').slice(0, LONGEST_LINE + 1);
    yield* lines.map(finish);
  }
  if (open !== '') yield finish(open);
}
