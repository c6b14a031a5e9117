import { open } from 'node:fs/promises';
import { clearLine, createInterface, cursorTo, type Interface } from 'node:readline';
import { STANDARD_STREAM } from '../../audio-options';
import { fileError } from '../../errors';
import { print } from '../../terminal/output';
import { printable } from '../../terminal/text';
import { linesOf } from './lines';

/** Where a test program's commands come from, and where its answers go. */
export interface Console {
  /** Whether a person types the commands. */
  readonly isInteractive: boolean;
  /** Prompts for each line. `undefined` stands for one that is too long. */
  lines(prompt: () => string): AsyncIterable<string | undefined>;
  say(lines: readonly string[]): Promise<void>;
  /** Runs work that Ctrl-C at the terminal stops, in place of stopping the program. */
  interruptibly(work: (signal: AbortSignal) => Promise<void>): Promise<void>;
}

class Terminal implements Console {
  readonly isInteractive = true;
  #prompting: Interface | undefined;
  #interrupt: AbortController | undefined;

  async *lines(prompt: () => string): AsyncGenerator<string> {
    // With the answers going to a file, the prompt still belongs on the screen.
    const output = process.stdout.isTTY ? process.stdout : process.stderr;
    const editor = createInterface({ input: process.stdin, output });
    let isOpen = true;
    editor.on('close', () => (isOpen = false));
    editor.on('SIGINT', () => {
      if (this.#interrupt) this.#interrupt.abort();
      else process.kill(process.pid, 'SIGINT');
    });
    const ask = (): void => {
      if (!isOpen) return;
      editor.setPrompt(`${printable(prompt())} `);
      editor.prompt(true);
      this.#prompting = editor;
    };
    try {
      ask();
      for await (const line of editor) {
        this.#prompting = undefined;
        yield line;
        ask();
      }
      output.write('\n');
    } finally {
      this.#prompting = undefined;
      editor.close();
    }
  }

  /** What is heard while a command is being typed goes above that command. */
  async say(lines: readonly string[]): Promise<void> {
    const editor = process.stdout.isTTY ? this.#prompting : undefined;
    if (editor) {
      cursorTo(process.stdout, 0);
      clearLine(process.stdout, 0);
    }
    const printed = print(lines);
    editor?.prompt(true);
    await printed;
  }

  async interruptibly(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.#interrupt = new AbortController();
    await work(this.#interrupt.signal).finally(() => (this.#interrupt = undefined));
  }
}

function script(name: string, chunks: AsyncIterable<Uint8Array>): Console {
  return {
    isInteractive: false,
    // Nobody waits at the prompt, so it is printed only where it tells of another module.
    async *lines(prompt) {
      let shown = prompt();
      await print([shown]);
      try {
        for await (const line of linesOf(chunks)) {
          yield line;
          if (prompt() !== shown) await print([(shown = prompt())]);
        }
      } catch (error) {
        throw fileError(name, error);
      }
    },
    say: print,
    interruptibly: (work) => work(new AbortController().signal),
  };
}

/** Opens a command file, or else standard input. */
export async function openConsole(file: string | undefined): Promise<Console> {
  if (file === undefined || file === STANDARD_STREAM) {
    return process.stdin.isTTY ? new Terminal() : script('standard input', process.stdin);
  }
  const handle = await open(file).catch((error: NodeJS.ErrnoException) => {
    throw fileError(file, error.code === 'ENOENT' ? 'there is no such file' : error);
  });
  return script(file, handle.createReadStream());
}
