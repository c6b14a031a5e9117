// A worker of the cores suite: each call is an RTP receiver and a digit detector, fed from memory.
import { workerData as tracks } from 'node:worker_threads';
import { openModule } from '@voiceband/core';
import { servePool } from '@voiceband/core/node';
import { listenFor, td } from '@voiceband/tonedetect';
import { createVmpRx, vmpFirmware } from '@voiceband/vmp';
import { FRAME_MS } from '../lib/measure.js';
import { packetizer } from './tracks.js';

const module = openModule({ firmware: [vmpFirmware, td], clock: 'manual' });
const streams = [];
let [frame, digits] = [0, 0];

servePool(module, (call, number) => {
  const rx = createVmpRx(module, { bind: false, signal: call.signal });
  const channel = module.allocChannel('input');
  channel.connect(rx.datafeed);
  listenFor(channel, { digits: true }).on('digit', () => digits++);
  streams.push({ rx, packetOf: packetizer(tracks[number % tracks.length], number + 1) });
  // A message to any call moves all of this worker's calls on by that many frames.
  call.on('message', (frames) => {
    for (const end = frame + frames; frame < end; frame++) {
      for (const { rx, packetOf } of streams) rx.inject(packetOf(frame));
      module.advance(FRAME_MS);
    }
    call.send(digits);
  });
});
