import { type Command, InvalidArgumentError } from 'commander';

/** A command whose file is loaded only when it is asked for, so that it slows no other. */
export interface Subcommand {
  readonly name: string;
  /** Its line in the parent's help. */
  readonly summary: string;
  /** `define` gives the command its arguments, options, examples and action. */
  load(): Promise<{ define: (command: Command) => void }>;
}

export function addSubcommands(parent: Command, subcommands: readonly Subcommand[]): void {
  parent.helpCommand(false);
  for (const { name, summary } of subcommands) parent.command(name).summary(summary);
  parent.hook('preSubcommand', async (_, command) => {
    const chosen = subcommands.find(({ name }) => name === command.name());
    (await chosen?.load())?.define(command);
  });
}

/** Ends the command's help with examples, each given without the leading `voiceband`. */
export function addExamples(command: Command, examples: readonly string[]): void {
  const lines = examples.map((example) => `  voiceband ${example}`);
  command.addHelpText('after', ['', 'Examples:', ...lines].join('\n'));
}

function rangeParser(pattern: RegExp, kind: string, min: number, max: number) {
  return (text: string): number => {
    // The Unicode minus sign comes with figures that are copied from a document.
    const plain = text.trim().replace('\u2212', '-');
    const value = Number(plain);
    if (pattern.test(plain) && value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Expected ${kind} from ${min} to ${max}.`);
  };
}

/** Parses an option's value as a decimal number from `min` to `max`. */
export const numberFrom = (min: number, max: number): ((text: string) => number) =>
  rangeParser(/^[-+]?(\d+(\.\d*)?|\.\d+)$/, 'a number', min, max);

/** Parses an option's value as a whole number from `min` to `max`. */
export const integerFrom = (min: number, max: number): ((text: string) => number) =>
  rangeParser(/^[-+]?\d+$/, 'a whole number', min, max);
