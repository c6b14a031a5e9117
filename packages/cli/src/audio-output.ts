import { type AudioFormat, createResampler, formatForName } from '@voiceband/audio';
import { type AudioFileWriter, createAudioFile } from '@voiceband/audio/node';
import type { Command } from 'commander';
import { addRawFlags, LINE_RATE_HZ, type RawFlags, STANDARD_STREAM } from './audio-options';
import { fileError, messageOf, usageError } from './errors';

export interface OutputFlags extends RawFlags {
  output: string;
}

export function addOutputFlags(command: Command): Command {
  command.requiredOption(
    '-o, --output <file>',
    'where to write; the ending picks the format, and - is WAV on standard output',
  );
  const help = {
    raw: 'write samples with no header, whatever the ending',
    rate: 'the sample rate to write (default: 8000)',
  };
  return addRawFlags(command, help, LINE_RATE_HZ);
}

/** The `formats` that writing this file needs. AMR loads only for an ending that is not built in. */
export async function formatsFor(output: string): Promise<AudioFormat[]> {
  try {
    formatForName(output);
    return [];
  } catch {
    return [(await import('@voiceband/amr')).amrFileFormat];
  }
}

function formatOf(
  { output, raw, rate }: OutputFlags,
  formats: readonly AudioFormat[],
): { format: string; sampleRate: number } {
  if (raw) return { format: raw, sampleRate: rate ?? LINE_RATE_HZ };
  try {
    const { name, sampleRate = LINE_RATE_HZ } = formatForName(output, formats);
    return { format: name, sampleRate: rate ?? sampleRate };
  } catch (error) {
    throw usageError(`${output}: ${messageOf(error)}`);
  }
}

function* atRate(parts: readonly Int16Array[], toHz: number): Generator<Int16Array> {
  if (toHz === LINE_RATE_HZ) return yield* parts;
  const resampler = createResampler({ fromHz: LINE_RATE_HZ, toHz });
  for (const part of parts) yield resampler.process(part);
  yield resampler.flush();
}

/** Writes pieces of one 8 kHz channel, end to end. A file appears whole or not at all. */
export async function writeSignal(parts: readonly Int16Array[], flags: OutputFlags): Promise<void> {
  const isStandard = flags.output === STANDARD_STREAM;
  if (flags.output === '') throw usageError('the name after -o is empty');
  if (isStandard && process.stdout.isTTY) {
    throw usageError('standard output is a terminal; pipe the audio on, or name a file');
  }
  const formats = await formatsFor(flags.output);
  const { format, sampleRate } = formatOf(flags, formats);
  const lineSamples = parts.reduce((sum, part) => sum + part.length, 0);
  let writer: AudioFileWriter | undefined;
  try {
    writer = await createAudioFile(isStandard ? process.stdout : flags.output, {
      format,
      formats,
      sampleRate,
      lengthFrames: Math.ceil((lineSamples * sampleRate) / LINE_RATE_HZ),
    });
    for (const samples of atRate(parts, sampleRate)) await writer.write([samples]);
    await writer.finish();
  } catch (error) {
    await writer?.abort();
    throw fileError(isStandard ? 'standard output' : flags.output, error);
  }
}
