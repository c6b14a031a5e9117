import type { Readable } from 'node:stream';
import type { AudioFormat } from '@voiceband/audio';
import { type AudioFileReader, openAudioFile } from '@voiceband/audio/node';
import type { Command } from 'commander';
import { addRawFlags, type RawFlags, STANDARD_STREAM } from './audio-options';
import { messageOf } from './errors';
import { complain } from './terminal/output';

/** Stands in for the AMR format, whose codec is slow to load, until a file needs it. */
const amrOnDemand: AudioFormat = {
  name: 'amr',
  endings: ['.amr'],
  sniff: (head) => String.fromCharCode(...head).startsWith('#!AMR\n'),
  async decode(bytes, onWarning) {
    const { amrFileFormat } = await import('@voiceband/amr');
    return amrFileFormat.decode(bytes, onWarning);
  },
};

export const inputName = (file: string): string =>
  file === STANDARD_STREAM ? 'standard input' : file;

export function addInputFlags(command: Command): Command {
  const help = {
    raw: 'what a file with no header holds',
    rate: 'the sample rate of a file with no header (default: 8000)',
  };
  return addRawFlags(command, help, 1000);
}

interface InputOptions {
  /** The file's bytes, if it is open already and, like a named pipe, cannot be opened again. */
  stream?: Readable | undefined;
  onWarning?: (message: string) => void;
}

/** Opens a file or standard input. Flaws that reading survives become warnings. */
export async function openInput(
  file: string,
  { raw, rate }: RawFlags,
  options: InputOptions = {},
): Promise<AudioFileReader> {
  const isStandard = file === STANDARD_STREAM;
  if (isStandard && process.stdin.isTTY) {
    throw new Error('it is a terminal; pipe audio in, or name a file');
  }
  return openAudioFile(options.stream ?? (isStandard ? process.stdin : file), {
    name: isStandard ? undefined : file,
    raw: (raw ?? rate) ? { format: raw, sampleRate: rate } : undefined,
    formats: [amrOnDemand],
    onWarning:
      options.onWarning ?? ((message) => complain(`${inputName(file)}: warning: ${message}`)),
  }).catch((error: unknown) => {
    // The audio package cannot know what our option is called.
    throw new Error(messageOf(error).replace(/raw format \(.*\)$/, '$& with --raw'), {
      cause: error,
    });
  });
}
