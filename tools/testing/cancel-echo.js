import { createSink, createSource, openModule } from '@voiceband/core';
import { createPath, pathsFirmware } from '@voiceband/paths';

/**
 * Runs 8 kHz samples through a path's echo canceller, and returns its output.
 *
 * @param changes - Pairs of a time in ms and the settings that apply from then on.
 */
export function cancelEcho(input, far, settings = {}, { epochMs = 20, changes = [] } = {}) {
  const module = openModule({ firmware: pathsFirmware, clock: 'manual', epochMs });
  const [heard, sent] = [createSource(module), createSource(module)];
  const [path, sink] = [createPath(module), createSink(module)];
  path.connect(heard.datafeed);
  sink.connect(path.datafeed);
  const schedule = new Map([[0, settings], ...changes]);
  const output = new Int16Array(input.length);
  for (let at = 0; at < input.length; at += 160) {
    if (schedule.has(at / 8))
      path.echoCancel({ reference: sent.datafeed, ...schedule.get(at / 8) });
    heard.write(input.subarray(at, at + 160));
    sent.write(far.subarray(at, at + 160));
    module.advance(20);
    sink.readInto(output.subarray(at, at + 160));
  }
  module.close();
  return output;
}
