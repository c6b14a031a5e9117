import { type Absence, generateCallerId, generateDtmfCallerId } from '@voiceband/adsi';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { addExamples } from '../../define';
import { usageError } from '../../errors';
import { complain } from '../../terminal/output';
import { addMessageFlags, type MessageFlags, messageOptions, writeMessage } from './message';

type Time = Record<'month' | 'day' | 'hour' | 'minute', number>;

interface Flags extends MessageFlags {
  number?: string;
  name?: string;
  time?: Time;
  anonymous?: boolean;
  outOfArea?: boolean;
  dtmf?: boolean;
}

/** ISO 8601. A message has no seconds and no zone, so they may be given and change nothing. */
const TIME =
  /^(\d{4})-(\d\d?)-(\d\d?)[T ](\d\d?):(\d\d)(:[0-5]\d([.,]\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?$/i;

function parseTime(text: string): Time {
  const parts = TIME.exec(text.normalize('NFKC').trim());
  if (parts === null) throw new InvalidArgumentError('Expected a time such as 2026-03-07T09:05.');
  const [year, month, day, hour, minute] = parts.slice(1, 6).map(Number);
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCMonth() !== month - 1) throw new InvalidArgumentError('There is no such day.');
  if (hour > 23 || minute > 59) throw new InvalidArgumentError('There is no such time of day.');
  return { month, day, hour, minute };
}

function absenceOf({ anonymous, outOfArea }: Flags): Absence | undefined {
  if (anonymous) return 'anonymous';
  return outOfArea ? 'out-of-area' : undefined;
}

async function generate(flags: Flags): Promise<void> {
  const { number, name, time, sdmf, dtmf, levelDbm0 } = flags;
  const numberAbsence = absenceOf(flags);
  if (!number && !numberAbsence && (!name || sdmf)) {
    throw usageError('say who is calling, with --number, --anonymous or --out-of-area');
  }
  await writeMessage(
    () =>
      dtmf
        ? generateDtmfCallerId({ number, numberAbsence, levelDbm0 })
        : generateCallerId({ ...messageOptions(flags), ...time, number, numberAbsence, name }),
    flags,
  );
  if (number && numberAbsence) complain(`warning: --${numberAbsence} leaves the number out`);
  if (name && (numberAbsence || sdmf)) {
    complain(`warning: --${numberAbsence ?? 'sdmf'} leaves the name out`);
  }
}

export function define(command: Command): void {
  command
    .description('Write a caller ID message.')
    .option('--number <digits>', 'up to 16 digits; spaces, dashes, brackets and + are skipped')
    .option('--name <text>', 'up to 64 characters; accents are dropped')
    .option('--time <time>', 'the time to show, as 2026-03-07T09:05 (default: now)', parseTime)
    .addOption(new Option('--anonymous', 'say that the number is withheld').conflicts('outOfArea'))
    .option('--out-of-area', 'say that the number is not available');
  const notInDtmf = ['name', 'time', 'sdmf', 'offHook', 'v23'];
  addMessageFlags(command)
    .addOption(
      new Option('--dtmf', 'send the number as keys, between A and C').conflicts(notInDtmf),
    )
    .action(generate);
  addExamples(command, [
    `generate callerid --number '(202) 555-0147' --name 'Front Desk' -o call.wav`,
    'generate callerid --anonymous --time 2026-03-07T09:05 --sdmf --off-hook -o waiting.ulaw',
  ]);
}
