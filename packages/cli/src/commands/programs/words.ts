const INTEGER = /^([-+]?)(?:0x([\da-f]+)|0([0-7]*)|([1-9]\d*))$/i;
const REAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const LONGEST_QUOTE = 40;

/** A word of the user's, for a message. */
export const quoted = (word: string): string =>
  `"${word.slice(0, LONGEST_QUOTE)}${word.length > LONGEST_QUOTE ? '...' : ''}"`;

/** Reads a whole number as C does: `0x` starts hexadecimal, and any other leading 0 octal. */
export function parseInteger(name: string, word: string, min: number, max: number): number {
  const [, sign, hex, octal, decimal] = (INTEGER.exec(word) ?? []) as (string | undefined)[];
  const size = hex
    ? parseInt(hex, 16)
    : octal === undefined
      ? Number(decimal)
      : parseInt(`0${octal}`, 8);
  const value = sign === '-' ? -size : size;
  if (value >= min && value <= max) return value;
  const hint = /^0\d*[89]\d*$/.test(word) ? ' (a leading 0 means octal)' : '';
  throw new Error(
    `${name} is ${quoted(word)}; expected a whole number from ${min} to ${max}${hint}`,
  );
}

/** The parameters of one command, taken from the left. Each mistake throws, and names its parameter. */
export class Words {
  #rest: string;

  constructor(text: string) {
    // The Unicode minus sign comes with figures that are copied from a document.
    this.#rest = text.replaceAll('\u2212', '-').trim();
  }

  get isEmpty(): boolean {
    return this.#rest === '';
  }

  /** Takes what a pattern, anchored at its start, matches next. */
  take(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(this.#rest);
    if (match) this.#rest = this.#rest.slice(match[0].length).trimStart();
    return match;
  }

  /** Like {@link take}, for something that must be there. */
  need(name: string, pattern: RegExp, expected: string): RegExpExecArray {
    return this.take(pattern) ?? this.#refuse(name, this.word(name), expected);
  }

  word(name: string): string {
    const match = this.take(/^\S+/);
    if (!match) throw new Error(`${name} is missing`);
    return match[0];
  }

  integer(name: string, min: number, max: number): number {
    return parseInteger(name, this.word(name), min, max);
  }

  real(name: string, min: number, max: number): number {
    const word = this.word(name);
    const value = Number(word);
    if (REAL.test(word) && value >= min && value <= max) return value;
    return this.#refuse(name, word, `a number from ${min} to ${max}`);
  }

  /** Refuses anything that is left. */
  end(): void {
    if (!this.isEmpty) throw new Error(`${quoted(this.#rest)} is more than the command takes`);
  }

  #refuse(name: string, word: string, expected: string): never {
    throw new Error(`${name} is ${quoted(word)}; expected ${expected}`);
  }
}
