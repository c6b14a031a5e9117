// What `generate callerid` and `generate vmwi` have in common.
import type { MessageOptions } from '@voiceband/adsi';
import type { VoicebandError } from '@voiceband/core';
import type { Command } from 'commander';
import { addOutputFlags, type OutputFlags, writeSignal } from '../../audio-output';
import { numberFrom } from '../../define';
import { messageOf, usageError } from '../../errors';

export interface MessageFlags extends OutputFlags {
  sdmf?: boolean;
  offHook?: boolean;
  v23?: boolean;
  levelDbm0?: number;
}

/** 100 ms. Decoders that work in blocks drop the end of a file that stops with its message. */
const TRAILING_SAMPLES = 800;

export function addMessageFlags(command: Command): Command {
  return addOutputFlags(command)
    .option('--sdmf', 'use the single-data format, not the multiple-data one')
    .option('--off-hook', 'open with 80 marks, not a channel seizure and 180 marks')
    .option('--v23', "use ETSI's V.23 tones, not Bell 202")
    .option('--level-dbm0 <level>', 'the level of the tones (default: -13)', numberFrom(-42, -3));
}

export function messageOptions({ sdmf, offHook, v23, levelDbm0 }: MessageFlags): MessageOptions {
  return {
    format: sdmf ? 'sdmf' : 'mdmf',
    onHook: !offHook,
    modem: v23 ? 'v23' : 'bell202',
    levelDbm0,
  };
}

/** Writes what `make` returns. A number or a name that it refuses is bad usage. */
export async function writeMessage(make: () => Int16Array, flags: MessageFlags): Promise<void> {
  let samples;
  try {
    samples = make();
  } catch (error) {
    if ((error as VoicebandError).code !== 'ERR_SM_BAD_PARAMETER') throw error;
    throw usageError(messageOf(error).replace(/^\w+: (.*?)(number|name) is/, '$1--$2 is'));
  }
  await writeSignal([samples, new Int16Array(TRAILING_SAMPLES)], flags);
}
