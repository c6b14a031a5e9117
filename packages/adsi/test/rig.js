import { adsiFirmware } from '@voiceband/adsi';
import { createSink, createSource, openModule } from '@voiceband/core';
import { onTestFinished } from 'vitest';

/** A full-duplex channel that hears `source` and plays into `sink`. */
export function rig(options = {}) {
  const module = openModule({ firmware: adsiFirmware, clock: 'manual', ...options });
  onTestFinished(() => module.close());
  const channel = module.allocChannel('full-duplex');
  const source = createSource(module);
  const sink = createSink(module);
  channel.connect(source.datafeed);
  sink.connect(channel.datafeed);
  return { module, channel, source, sink };
}

/** The code and the message of what a call throws. */
export function refusal(call) {
  try {
    call();
  } catch (error) {
    return `${error.code} ${error.message}`;
  }
  return 'no error';
}
