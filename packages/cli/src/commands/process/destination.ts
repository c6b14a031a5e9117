import { fstatSync, statSync } from 'node:fs';
import { type AudioFormat, type AudioShape, formatForName } from '@voiceband/audio';
import { type AudioFileWriter, createAudioFile } from '@voiceband/audio/node';
import { STANDARD_STREAM } from '../../audio-options';
import { formatsFor } from '../../audio-output';
import { Failure, fileError, messageOf, usageError } from '../../errors';
import type { Flags } from './flags';
import type { Blocks } from './track';

/** What makes a file the same under any name or link. Undefined unless it is an ordinary file. */
function identityOf(name: string, descriptor: number): string | undefined {
  try {
    const options = { bigint: true } as const;
    const stats =
      name === STANDARD_STREAM ? fstatSync(descriptor, options) : statSync(name, options);
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    // Opening it will give the reason.
    return undefined;
  }
}

const outputName = (output: string): string =>
  output === STANDARD_STREAM ? 'standard output' : output;

/** Checks where the result is to go, and returns its format. */
export async function outputFormat(input: string, flags: Flags): Promise<AudioFormat> {
  const { output, echoRef, mix, resample } = flags;
  if (output === STANDARD_STREAM && process.stdout.isTTY) {
    throw usageError('standard output is a terminal; pipe the audio on, or name a file');
  }
  const identity = identityOf(output, 1);
  if (identity && [input, echoRef, mix].some((name) => name && identityOf(name, 0) === identity)) {
    throw usageError(`${outputName(output)}: it is also an input; write to another file`);
  }
  let format: AudioFormat;
  try {
    format = formatForName(output, await formatsFor(output));
  } catch (error) {
    throw usageError(`${output}: ${messageOf(error)}`);
  }
  if (resample && resample !== (format.sampleRate ?? resample)) {
    const reason = `this format holds only ${format.sampleRate} Hz, and --resample is ${resample}`;
    throw usageError(`${output}: ${reason}`);
  }
  return format;
}

/** Writes the file, which appears whole or not at all. */
export async function writeBlocks(
  blocks: Blocks,
  output: string,
  format: AudioFormat,
  shape: AudioShape,
): Promise<void> {
  let writer: AudioFileWriter | undefined;
  try {
    writer = await createAudioFile(output === STANDARD_STREAM ? process.stdout : output, {
      ...shape,
      format: format.name,
      formats: [format],
    });
    for await (const block of blocks) await writer.write(block);
    await writer.finish();
  } catch (error) {
    await writer?.abort();
    throw error instanceof Failure ? error : fileError(outputName(output), error);
  }
}
