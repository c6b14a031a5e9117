// Has the phones talk through each relay by turns. The relays share a core, and the phones have another.
import { median } from '../lib/measure.js';
import { SetupError } from '../lib/peer.js';
import { pinnableCores, startPeer } from '../load/peers.js';
import { startRtpengine } from './rtpengine.js';

const ROUNDS = 5;
const ROUND_MS = 1000;
/** Time for the garbage of setting up to be collected. The first round waits for the compiler too. */
const SETTLE_MS = [2000, 1200];

const RELAYS = {
  Voiceband: (cores) => startPeer('../calls/voiceband.js', cores),
  'bare Node': (cores) => startPeer('../calls/bare.js', cores),
  'bare Node, 16 legs a socket': (cores) => startPeer('../calls/bare.js', cores),
  rtpengine: startRtpengine,
};
const LEGS_PER_SOCKET = { 'bare Node, 16 legs a socket': 16 };

/**
 * Returns for each relay what a packet cost it in each round, the share of the packets that came
 * through, and the usual time that one took, if its payload stayed the same.
 */
export async function talkThrough(names, legs, { confers = false } = {}) {
  if (process.platform !== 'linux') throw new SetupError("it reads CPU time from Linux's /proc");
  const cores = pinnableCores();
  const phones = startPeer('../calls/phones.js', cores.slice(0, 1));
  const relays = [];
  try {
    for (const name of names) relays.push(await RELAYS[name](cores.slice(-1)));
    const turns = names.map(() => []);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [n, relay] of relays.entries()) {
        const ports = await relay.ask('open', {
          legs,
          confers,
          legsPerSocket: LEGS_PER_SOCKET[names[n]],
          ports: await phones.ask('open', legs),
        });
        const times = { settleMs: SETTLE_MS[Math.min(1, round)], durationMs: ROUND_MS };
        turns[n].push(await phones.ask('talk', { ports, pid: await relay.ask('pid'), ...times }));
        await relay.ask('close');
        await phones.ask('close');
      }
    }
    return turns.map((each, n) => ({
      name: names[n],
      costsUs: each.map(({ cpuNs, sent }) => cpuNs / sent / 1000),
      delivered: Math.min(...each.map(({ sent, received }) => received / sent)),
      delayMs: median(each.map(({ delayMs }) => delayMs)),
    }));
  } finally {
    for (const each of [phones, ...relays]) each.stop();
  }
}

export function describe({ name, costsUs, delivered }) {
  const share = (100 * delivered).toFixed(1);
  return `${name} ${median(costsUs).toFixed(1)} µs a packet, ${share}% delivered`;
}
