// A signal path between a source and a sink, and signals to send through it.
import { amrNbAll } from '@voiceband/amr';
import { createSink, createSource, openModule } from '@voiceband/core';
import { ttyasyrx } from '@voiceband/datacomm';
import { createPath, pathsFirmware } from '@voiceband/paths';
import { td } from '@voiceband/tonedetect';
import { pcm, peakOf, silence } from './signals.js';

/** `play` sends a signal, runs for its length and `extraMs`, and returns what came out. */
export function pathRig({ sampleRate = 8000, epochMs = 20 } = {}) {
  const firmware = [pathsFirmware, td, ttyasyrx, amrNbAll];
  const module = openModule({ firmware, clock: 'manual', epochMs });
  const source = createSource(module, { sampleRate });
  const path = createPath(module);
  const sink = createSink(module);
  path.connect(source.datafeed);
  sink.connect(path.datafeed);
  const play = (signal, extraMs = 0) => {
    source.write(pcm(signal));
    module.advance(Math.ceil((1000 * signal.length) / sampleRate / epochMs) * epochMs + extraMs);
    return sink.read();
  };
  /** The datafeed of another source, which holds this signal. */
  const feed = (signal, rate = sampleRate) => {
    const other = createSource(module, { sampleRate: rate });
    other.write(pcm(signal));
    return other.datafeed;
  };
  return { module, source, path, sink, play, feed };
}

/** Sends a signal through a path that `setUp` has prepared, and takes its latency off the result. */
export function throughPath(signal, setUp, options = {}) {
  const rig = pathRig(options);
  setUp(rig.path, rig);
  const latency = Math.round((rig.path.latencyMs * (options.sampleRate ?? 8000)) / 1000);
  const output = rig.play(signal, rig.path.latencyMs + 20);
  rig.module.close();
  return output.slice(latency, latency + signal.length);
}

export const largest = (signal) => signal.reduce((most, x) => Math.max(most, Math.abs(x)), 0);

/** A vowel in syllables of 250 ms, with its loudest moments near `levelDbm0`. */
export function voice({ levelDbm0 = -15, durationMs, pitchHz = 130, sampleRate = 8000 }) {
  const weights = [0.3, 0.5, 0.6, 0.4, 0.2, 0.15, 0.1, 0.15, 0.2, 0.1, 0.05, 0.05];
  return silence(durationMs, sampleRate).map((_, n) => {
    const seconds = n / sampleRate;
    const phase = 2 * Math.PI * pitchHz * seconds + 3 * Math.sin(2 * Math.PI * 3 * seconds);
    const wave = weights.reduce(
      (sum, weight, k) => sum + weight * Math.sin((k + 1) * phase + k * k),
      0,
    );
    return peakOf(levelDbm0) * Math.sin(4 * Math.PI * seconds) ** 2 * wave;
  });
}

/** Random Baudot characters, with 150 ms of carrier first unless `leadMs` says otherwise. */
export function ttyTones(options) {
  const { characters = 6, levelDbm0 = -15, baud = 45.45, detune = 1, leadMs = 150 } = options;
  const { sampleRate = 8000, random } = options;
  const bits = Array.from({ length: characters }, () => {
    const data = Array.from({ length: 5 }, () => (random() < 0.5 ? 1 : 0));
    return [0, ...data, 1, 1];
  }).flat();
  let phase = 0;
  return silence(leadMs + (1000 * bits.length) / baud, sampleRate).map((_, n) => {
    const bit = bits[Math.floor((n / sampleRate - leadMs / 1000) * baud)] ?? 1;
    phase += (2 * Math.PI * (bit ? 1400 : 1800) * detune) / sampleRate;
    return peakOf(levelDbm0) * Math.sin(phase);
  });
}
