import { type Command, Option } from 'commander';
import { integerFrom } from './define';

/** The file name that stands for standard input or output. */
export const STANDARD_STREAM = '-';

const RAW_FORMATS = ['ulaw', 'alaw', 's16le'] as const;

export interface RawFlags {
  raw?: (typeof RAW_FORMATS)[number];
  rate?: number;
}

export function addRawFlags(
  command: Command,
  help: { raw: string; rate: string },
  lowestRateHz: number,
): Command {
  return command
    .addOption(new Option('--raw <format>', help.raw).choices(RAW_FORMATS))
    .option('--rate <hz>', help.rate, integerFrom(lowestRateHz, 768_000));
}
