import { createSource, openModule } from '@voiceband/core';
import { concat, mix, noise, pcm, silence } from '@voiceband/testing/signals';
import { listenFor, td } from '@voiceband/tonedetect';

/**
 * Listens to a signal, and to the silence after it. Each of `starts`, `runs` and `beeps` has `atMs`,
 * when it was reported; `names` lists the runs and the beeps in that order.
 */
export function hear(signal, { prepare, epochMs, ...options } = {}) {
  const module = openModule({ firmware: td, clock: 'manual', epochMs });
  prepare?.(module);
  const source = createSource(module);
  const channel = module.allocChannel('input');
  channel.connect(source.datafeed);
  const heard = { starts: [], runs: [], beeps: [], names: [] };
  const into = (list, isNamed) => (result) => {
    list.push({ ...result, atMs: module.timeMs });
    if (isNamed) heard.names.push(result.name ?? result.type);
  };
  listenFor(channel, { callProgress: true, beeps: true, ...options })
    .on('call-progress', into(heard.starts))
    .on('call-progress-end', into(heard.runs, true))
    .on('beep', into(heard.beeps, true));
  const samples = pcm(signal);
  for (let at = 0; at < samples.length; at += 8000) {
    source.write(samples.subarray(at, at + 8000));
    module.advance(1000);
  }
  module.advance(6400);
  module.close();
  return heard;
}

/** Puts a signal after `leadMs` of silence, in white noise. */
export function onLine(signal, { leadMs = 300, noiseDbm0 = -40, random }) {
  const whole = concat([silence(leadMs), signal, silence(300)]);
  return mix(whole, noise({ levelDbm0: noiseDbm0, durationMs: whole.length / 8, random }));
}
