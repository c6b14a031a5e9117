import type { AudioShape } from '@voiceband/audio';
import {
  createSink,
  createSource,
  type Module,
  openModule,
  type Sink,
  type Source,
} from '@voiceband/core';
import { ttyasyrx } from '@voiceband/datacomm';
import { createPath, pathsFirmware } from '@voiceband/paths';
import { td } from '@voiceband/tonedetect';
import type { Blocks } from '../../blocks';
import type { Flags } from './flags';
import { Track } from './track';

/** The highest rate that a source takes. */
export const HIGHEST_RATE_HZ = 192_000;

/** The recordings that go into the paths, all at one rate. */
interface Recordings {
  input: Blocks;
  reference?: Blocks | undefined;
  mixin?: Blocks | undefined;
}

interface Line {
  readonly sources: Record<keyof Recordings, Source>;
  readonly sink: Sink;
  readonly latencyMs: number;
}

export function hasStages(flags: Flags): boolean {
  const { removeDtmf, removeTty, echoRef, agc, volumeDb, mix, delayMs, emphasis, pitch } = flags;
  return [removeDtmf, removeTty, echoRef, agc, volumeDb, mix, delayMs, emphasis, pitch].some(
    Boolean,
  );
}

function openLine(module: Module, sampleRate: number, flags: Flags): Line {
  const [input, reference, mixin] = [0, 1, 2].map(() => createSource(module, { sampleRate }));
  const path = createPath(module);
  path.on('error', (error) => {
    throw error;
  });
  path.connect(input.datafeed);
  if (flags.echoRef) {
    path.echoCancel({
      reference: reference.datafeed,
      spanMs: flags.echoSpanMs,
      delayMs: flags.echoDelayMs ?? 'auto',
      nonLinear: flags.echoNlp ?? 'off',
    });
  }
  if (flags.removeDtmf) path.toneDetect({ eliminate: true });
  if (flags.removeTty) path.ttyEliminate();
  if (flags.pitch) path.pitchShift({ octaves: flags.pitch });

  // The volume goes on the last stage that can clip, so that turning it down makes room there.
  const { volumeDb = 0, emphasis, mix } = flags;
  path.agc({ enable: flags.agc ?? false, volumeDb: emphasis || mix ? 0 : volumeDb });
  if (emphasis) {
    const mode = emphasis === 'on' ? 'emphasis' : 'de-emphasis';
    path.emphasis({ mode, gainDb: mix ? 0 : volumeDb });
  }
  if (mix) path.mix({ mixin: mixin.datafeed, volumeDb });
  path.delay({ delaySamples: Math.round(((flags.delayMs ?? 0) * sampleRate) / 1000) });

  const sink = createSink(module);
  sink.connect(path.datafeed);
  return { sources: { input, reference, mixin }, sink, latencyMs: path.latencyMs };
}

/** Sends each channel through a path. What comes out is as long as the input, and lines up with it. */
export async function* runPaths(recordings: Recordings, shape: AudioShape, flags: Flags): Blocks {
  const { sampleRate, channelCount } = shape;
  const module = openModule({ firmware: [pathsFirmware, td, ttyasyrx], clock: 'manual' });
  const failures: unknown[] = [];
  module.on('error', (error) => failures.push(error));
  try {
    const lines = Array.from({ length: channelCount }, () => openLine(module, sampleRate, flags));
    const latency = Math.round((lines[0].latencyMs * sampleRate) / 1000);
    const { reference, mixin } = recordings;
    const input = new Track(recordings.input, channelCount);
    const tracks = [
      ['input', input],
      ['reference', reference && new Track(reference, channelCount)],
      // Mixing follows every stage that adds latency.
      ['mixin', mixin && new Track(mixin, channelCount, latency)],
    ] as const;

    // A second holds a whole number of epochs, and of samples at any rate.
    for (let made = -latency; !input.ended || made < input.length; made += sampleRate) {
      for (const [name, track] of tracks) {
        const piece = await track?.take(sampleRate);
        piece?.forEach((samples, n) => lines[n].sources[name].write(samples));
      }
      module.advance(1000);
      if (failures.length > 0) throw failures[0];
      const [from, to] = [Math.max(0, -made), Math.max(0, input.length - made)];
      yield lines.map(({ sink }) => sink.read().subarray(from, to));
    }
  } finally {
    module.close();
  }
}
