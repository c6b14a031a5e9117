import type { AudioFileReader } from '@voiceband/audio/node';
import type { Command } from 'commander';
import { addInputFlags, inputName, openInput } from '../audio-input';
import { type RawFlags, STANDARD_STREAM } from '../audio-options';
import { addExamples } from '../define';
import { BAD_INPUT, Failure, fileError, usageError } from '../errors';
import { clearStatus, complain, print } from '../terminal/output';
import { progressBar } from '../terminal/progress';
import { hearRecording } from '../timeline/hear-recording';
import { hearers } from '../timeline/hearers';
import { jsonReport, type Report, textReport } from '../timeline/report';

interface Flags extends RawFlags {
  json?: boolean;
}

function reportFor(file: string, audio: AudioFileReader, { json }: Flags): Report {
  if (json) return jsonReport({ file });
  const { description, sampleRate, channelCount } = audio;
  const channels = channelCount === 1 ? 'mono' : `${channelCount} channels`;
  const title = `${inputName(file)}: ${description}, ${sampleRate} Hz, ${channels}`;
  return textReport({ title, hearers, namesChannels: channelCount > 1 });
}

async function printTimeline(audio: AudioFileReader, report: Report): Promise<void> {
  const showProgress = progressBar();
  let lengthMs = 0;
  try {
    await print(report.opening());
    for await (const { heardMs, entries } of hearRecording(audio, hearers)) {
      await print(entries.map((entry) => report.line(entry)));
      showProgress(audio.progress, heardMs);
      lengthMs = heardMs;
    }
    await print(report.closing(lengthMs));
  } finally {
    clearStatus();
    await audio.close();
  }
}

async function detect(files: string[], flags: Flags): Promise<void> {
  if (files.indexOf(STANDARD_STREAM) !== files.lastIndexOf(STANDARD_STREAM)) {
    throw usageError('standard input (-) can be read only once');
  }
  let opened = 0;
  let failed = 0;
  for (const file of files) {
    try {
      const audio = await openInput(file, flags);
      if (opened++ > 0 && !flags.json) await print(['']);
      await printTimeline(audio, reportFor(file, audio, flags));
    } catch (error) {
      complain(fileError(inputName(file), error).message);
      failed += 1;
    }
  }
  if (failed > 0) throw new Failure(BAD_INPUT);
}

export function define(command: Command): void {
  command
    .description('Print a timeline of what is heard on each channel of each recording.')
    .argument('<file...>', 'WAV, AU, MP3, raw audio or what ffmpeg reads; - is standard input')
    .option('--json', 'print one JSON object for each event');
  addInputFlags(command).action(detect);
  addExamples(command, [
    'detect call.wav',
    'detect --json calls/*.mp3',
    'detect --raw s16le --rate 16000 - < call.pcm',
  ]);
}
