import type { ReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { type AudioFileReader, openAudioFile } from '@voiceband/audio/node';
import type { Command } from 'commander';
import { addInputFlags, inputName, openInput } from '../audio-input';
import { type RawFlags, STANDARD_STREAM } from '../audio-options';
import { formatsFor } from '../audio-output';
import { readDatagrams } from '../capture';
import { sniff, type Sniffed } from '../capture/sniff';
import { addExamples } from '../define';
import { BAD_INPUT, Failure, fileError, messageOf, usageError } from '../errors';
import type { HtmlReport } from '../html/report';
import { clearStatus, complain, print } from '../terminal/output';
import { progressBar } from '../terminal/progress';
import { hearRecording, type Step } from '../timeline/hear-recording';
import type { Hearer } from '../timeline/hearer';
import { hearers } from '../timeline/hearers';
import { jsonReport, textReport } from '../timeline/report';

interface Flags extends RawFlags {
  json?: boolean;
  html?: string;
}

/** A recording or a capture that is open. */
interface Input {
  readonly description: string;
  readonly namesChannels: boolean;
  hear(hearers: readonly Hearer[]): AsyncIterable<Step>;
  progress(): number | undefined;
  close(): unknown;
}

const warnOf = (file: string) => (message: string) =>
  complain(`${inputName(file)}: warning: ${message}`);

/** A named pipe cannot be opened again once its start has been looked at. */
async function openPipe(
  name: string,
  pipe: Readable,
  { raw, rate }: Flags,
): Promise<AudioFileReader> {
  return openAudioFile(pipe, {
    name,
    raw: (raw ?? rate) ? { format: raw, sampleRate: rate } : undefined,
    formats: await formatsFor(name),
    onWarning: warnOf(name),
  });
}

async function openRecording(file: string, flags: Flags, { stream }: Sniffed): Promise<Input> {
  const isPipe = stream && file !== STANDARD_STREAM;
  const audio = await (isPipe ? openPipe(file, stream, flags) : openInput(file, flags));
  const { description, sampleRate, channelCount } = audio;
  const channels = channelCount === 1 ? 'mono' : `${channelCount} channels`;
  return {
    description: `${description}, ${sampleRate} Hz, ${channels}`,
    namesChannels: channelCount > 1,
    hear: (hearers) => hearRecording(audio, hearers),
    progress: () => audio.progress,
    close: () => audio.close(),
  };
}

async function openCapture(file: string, stream: Readable, totalBytes = NaN): Promise<Input> {
  // A recording must not wait for the network code to load.
  const { hearCapture } = await import('../capture/hear-capture');
  const onWarning = warnOf(file);
  return {
    description: 'packet capture',
    namesChannels: true,
    hear: (hearers) => hearCapture(readDatagrams(stream, { onWarning }), hearers, onWarning),
    progress: () => Math.min(1, (stream as ReadStream).bytesRead / totalBytes) || undefined,
    close: () => stream.destroy(),
  };
}

async function open(file: string, flags: Flags): Promise<Input> {
  const sniffed = await sniff(file);
  const { isCapture, stream, totalBytes } = sniffed;
  return isCapture && stream
    ? openCapture(file, stream, totalBytes)
    : openRecording(file, flags, sniffed);
}

async function printTimeline(
  file: string,
  input: Input,
  { json }: Flags,
  page?: HtmlReport,
): Promise<void> {
  const { description, namesChannels } = input;
  const title = `${inputName(file)}: ${description}`;
  const report = json ? jsonReport({ file }) : textReport({ title, hearers, namesChannels });
  const steps = page?.watch(inputName(file), input) ?? input.hear(hearers);
  const showProgress = progressBar();
  let lengthMs = 0;
  try {
    await print(report.opening());
    for await (const { heardMs, remarks = [], entries } of steps) {
      await print([...report.remarks(remarks), ...entries.map((entry) => report.line(entry))]);
      showProgress(input.progress(), heardMs);
      lengthMs = heardMs;
    }
    await print(report.closing(lengthMs));
  } finally {
    clearStatus();
    await input.close();
  }
}

async function detect(files: string[], flags: Flags): Promise<void> {
  if (files.indexOf(STANDARD_STREAM) !== files.lastIndexOf(STANDARD_STREAM)) {
    throw usageError('standard input (-) can be read only once');
  }
  const page =
    flags.html === undefined
      ? undefined
      : await (await import('../html/report')).HtmlReport.open(flags.html, files);
  let opened = 0;
  let failed = 0;
  for (const file of files) {
    try {
      const input = await open(file, flags);
      if (opened++ > 0 && !flags.json) await print(['']);
      await printTimeline(file, input, flags, page);
    } catch (error) {
      complain(fileError(inputName(file), error).message);
      page?.fail(inputName(file), messageOf(error));
      failed += 1;
    }
  }
  await page?.finish();
  if (failed > 0) throw new Failure(BAD_INPUT);
}

export function define(command: Command): void {
  command
    .description(
      'Print a timeline of what is heard on each channel of a recording or stream of a capture.',
    )
    .argument(
      '<file...>',
      'WAV, AU, MP3, raw audio, what ffmpeg reads, pcap or pcapng; - is standard input',
    )
    .option('--json', 'print one JSON object for each event')
    .option('--html <out>', 'also write one page with spectrograms, the events and playback');
  addInputFlags(command).action(detect);
  addExamples(command, [
    'detect call.wav',
    'detect --json calls/*.mp3',
    'detect call.pcap',
    'detect call.wav --html call.html',
    'detect --raw s16le --rate 16000 - < call.pcm',
  ]);
}
