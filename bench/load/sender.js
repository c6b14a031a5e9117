// The callers: a socket for each, with their packets spread evenly over every 20 ms.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { FRAME_MS } from '../lib/measure.js';
import { cpuMeter, serve } from './peers.js';
import { frameCount, packetizer } from './tracks.js';

const LOOPBACK = '127.0.0.1';
/** A sender that is this far behind gives up. */
const HOPELESS_MS = 1000;

let calls = [];

serve({
  async open({ ports, tracks }) {
    for (const [n, port] of ports.entries()) {
      const socket = createSocket('udp4');
      socket.bind(0, LOOPBACK);
      socket.connect(port, LOOPBACK);
      await once(socket, 'connect');
      const track = tracks[n % tracks.length];
      calls.push({ socket, frames: frameCount(track), packetOf: packetizer(track, n + 1) });
    }
  },

  async send() {
    const [startedAt, cpu] = [performance.now(), cpuMeter()];
    const total = calls.length * calls[0].frames;
    let [sent, worstLagMs] = [0, 0];
    while (sent < total && worstLagMs < HOPELESS_MS) {
      const lagMs = performance.now() - startedAt - (sent * FRAME_MS) / calls.length;
      worstLagMs = Math.max(worstLagMs, lagMs);
      const due = Math.min(total, sent + (Math.min(lagMs, FRAME_MS) * calls.length) / FRAME_MS);
      for (; sent < due; sent++) {
        const { socket, packetOf } = calls[sent % calls.length];
        socket.send(packetOf(Math.floor(sent / calls.length)));
      }
      if (lagMs < FRAME_MS / 4) await sleep(1);
    }
    return { sent, worstLagMs, cpu: cpu() };
  },

  close() {
    for (const { socket } of calls) socket.close();
    calls = [];
  },
});
