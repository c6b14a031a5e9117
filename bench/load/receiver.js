// The process under test: one realtime module, with a receiver and a digit detector for each call.
import { setTimeout as sleep } from 'node:timers/promises';
import { openModule } from '@voiceband/core';
import { listenFor, td } from '@voiceband/tonedetect';
import { createVmpRx, vmpFirmware } from '@voiceband/vmp';
import { cpuMeter, serve } from './peers.js';

/** Time for the jitter buffers to play what they hold. */
const DRAIN_MS = 400;
/** Node needs a few files of its own, here and in the sender. */
const SPARE_FILES = 8;

let module;
let calls;

async function openCall() {
  // With RTCP on the same port, a call needs one open file.
  const rx = createVmpRx(module, { muxRtcp: true });
  const call = { rx, port: (await rx.ready).rtpPort, keys: '' };
  const channel = module.allocChannel('input');
  channel.connect(rx.datafeed);
  listenFor(channel, { digits: true }).on('digit', ({ digit }) => (call.keys += digit));
  return call;
}

serve({
  /** Returns the ports, which are fewer than `count` if the limit on open files is reached. */
  async open(count) {
    module = openModule({ firmware: [vmpFirmware, td] });
    calls = [];
    try {
      while (calls.length < count) calls.push(await openCall());
    } catch (error) {
      if (!['EMFILE', 'ENFILE'].includes(error.cause?.code)) throw error;
      for (const { rx } of calls.splice(-SPARE_FILES)) rx.close();
    }
    return calls.map(({ port }) => port);
  },

  async measure({ afterMs, forMs }) {
    await sleep(afterMs);
    const [startedAt, cpu, before] = [performance.now(), cpuMeter(), module.info()];
    await sleep(forMs);
    const { lateEpochs, skippedEpochs, lagMs, load, overloaded } = module.info();
    // Epochs that are overdue and have yet to run are late too.
    const owed = Math.floor(lagMs / module.epochMs);
    const late = lateEpochs + skippedEpochs + owed - before.lateEpochs - before.skippedEpochs;
    const epochs = (performance.now() - startedAt) / module.epochMs;
    return { onTime: Math.max(0, 1 - late / epochs), load, overloaded, cpu: cpu() };
  },

  async hear() {
    await sleep(DRAIN_MS + module.info().lagMs);
    return {
      keys: calls.map(({ keys }) => keys),
      packets: calls.reduce((sum, { rx }) => sum + rx.counters().packets, 0),
      residentMb: process.memoryUsage.rss() / 2 ** 20,
    };
  },

  close: () => module.close(),
});
