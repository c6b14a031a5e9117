import { generateVmwi } from '@voiceband/adsi';
import { type Command, InvalidArgumentError } from 'commander';
import { addExamples } from '../../define';
import { addMessageFlags, type MessageFlags, messageOptions, writeMessage } from './message';

function parseState(text: string): boolean {
  const state = text.trim().toLowerCase();
  if (state !== 'on' && state !== 'off') throw new InvalidArgumentError('Expected on or off.');
  return state === 'on';
}

export function define(command: Command): void {
  command
    .description('Write a message that turns the message-waiting lamp on or off.')
    .argument('<state>', 'on or off', parseState);
  addMessageFlags(command).action((on: boolean, flags: MessageFlags) =>
    writeMessage(() => generateVmwi({ ...messageOptions(flags), on }), flags),
  );
  addExamples(command, ['generate vmwi on -o lamp.wav', 'generate vmwi off --sdmf -o dark.ulaw']);
}
