import { printable } from '../../terminal/text';

/** Turns received bytes into text that a terminal shows and does not act on. */
export class TerminalText {
  readonly #decoder = new TextDecoder();
  #endsLine = true;
  #hadReturn = false;

  push(bytes: Uint8Array): string {
    return this.#show(this.#decoder.decode(bytes, { stream: true }));
  }

  /** What is left, and a line end if the prompt needs one. */
  end(): string {
    const text = this.#show(this.#decoder.decode());
    return this.#endsLine ? text : `${text}\n`;
  }

  #show(text: string): string {
    if (text === '') return '';
    const lines = (this.#hadReturn ? text.replace(/^\n/, '') : text).replace(/\r\n?/g, '\n');
    this.#hadReturn = text.endsWith('\r');
    this.#endsLine = /[\r\n]$/.test(text);
    return lines.replace(/[^\t\n]+/g, printable);
  }
}

/** Standard output: exact in a file or a pipe, and safe on a terminal. */
export function dataOutput(): { write(bytes: Uint8Array): Promise<void>; end(): Promise<void> } {
  const terminal = process.stdout.isTTY ? new TerminalText() : undefined;
  const put = async (chunk: Uint8Array | string = ''): Promise<void> => {
    if (chunk.length > 0) await new Promise((resolve) => process.stdout.write(chunk, resolve));
  };
  return { write: (bytes) => put(terminal?.push(bytes) ?? bytes), end: () => put(terminal?.end()) };
}
