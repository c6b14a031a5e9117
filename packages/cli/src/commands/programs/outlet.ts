import { fstatSync, statSync } from 'node:fs';
import { createResampler, formatForName } from '@voiceband/audio';
import { createAudioFile } from '@voiceband/audio/node';
import { LINE_RATE_HZ } from '../../audio-options';
import { formatsFor } from '../../audio-output';
import { fileError, usageError } from '../../errors';
import type { Timeslot } from './timeslot';
import { TimeslotSender } from './timeslot-sender';

/** Where tonegen's audio goes. */
export interface Outlet {
  play(pieces: Iterable<Int16Array>, signal: AbortSignal): Promise<void>;
  /** Completes a recording. Closing without this leaves none. */
  finish(): Promise<void>;
  close(): Promise<void> | void;
}

function holdsCommands(path: string, commandFile: string | undefined): boolean {
  try {
    const output = statSync(path);
    const input = commandFile === undefined ? fstatSync(0) : statSync(commandFile);
    return output.isFile() && output.dev === input.dev && output.ino === input.ino;
  } catch {
    return false;
  }
}

async function openRecording(path: string): Promise<Outlet> {
  const fail = (error: unknown): never => {
    throw fileError(path, error);
  };
  const formats = await formatsFor(path);
  let format: { name: string; sampleRate?: number };
  try {
    format = formatForName(path, formats);
  } catch (error) {
    throw usageError(fileError(path, error).message);
  }
  const { name, sampleRate = LINE_RATE_HZ } = format;
  const rates = { fromHz: LINE_RATE_HZ, toHz: sampleRate };
  const resampler = sampleRate === LINE_RATE_HZ ? undefined : createResampler(rates);
  const writer = await createAudioFile(path, { format: name, formats, sampleRate }).catch(fail);
  return {
    async play(pieces, signal) {
      for (const piece of pieces) {
        if (signal.aborted) return;
        await writer.write([resampler?.process(piece) ?? piece]).catch(fail);
      }
    },
    async finish() {
      if (resampler) await writer.write([resampler.flush()]).catch(fail);
      await writer.finish().catch(fail);
    },
    close: () => writer.abort(),
  };
}

export async function openOutlet(
  target: Timeslot | string,
  commandFile: string | undefined,
): Promise<Outlet> {
  if (typeof target !== 'string') {
    const sender = new TimeslotSender(target);
    return {
      play: (pieces, signal) => sender.play(pieces, signal),
      finish: () => Promise.resolve(),
      close: () => sender.close(),
    };
  }
  if (holdsCommands(target, commandFile)) {
    throw usageError(`${target}: the recording would replace the commands`);
  }
  return openRecording(target);
}
