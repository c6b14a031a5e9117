// Each relay is a process of its own, and another is the phones. They take turns in real time for
// five rounds of a second, and a relay's cost is the CPU time of all its threads, the system's share
// included. rtpengine runs in user space with one thread.
import { bridge } from '@voiceband/call';
import { delayMsOf } from '../calls/delay.js';
import { LEGS } from '../calls/legs.js';
import { describe, talkThrough } from '../calls/rounds.js';
import { median } from '../lib/measure.js';

export const title = '100 two-way bridges over loopback, in 20 ms packets';

const BRIDGES = 100;

function ratio(label, ours, peer, atLeast) {
  const ratios = ours.costsUs.map((us, round) => peer.costsUs[round] / us);
  const spread = `rounds ${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}x`;
  const detail = [describe(ours), describe(peer), spread].join('; ');
  return { label, value: median(ratios), unit: 'x', atLeast, detail };
}

const between = (a, b, ...peers) =>
  talkThrough(['Voiceband', ...peers], Array(BRIDGES).fill([a, b]).flat());

export async function* sameCodec() {
  const peers = ['rtpengine', 'bare Node', 'bare Node, 16 legs a socket'];
  const [ours, rtpengine, bare, sharing] = await between(LEGS.pcmu, LEGS.pcmu, ...peers);
  yield ratio('Bridging PCMU', ours, rtpengine, 0.65);
  yield ratio('Bridging PCMU, beside a bare relay', ours, bare, 0.91);
  yield ratio('The bare relay itself', bare, rtpengine);
  yield ratio('What shared sockets gain it', sharing, bare);
  yield {
    label: 'From phone to phone through that bridge',
    value: ours.delayMs,
    unit: 'ms',
    detail: [rtpengine, bare]
      .map(({ name, delayMs }) => `${name} ${delayMs.toFixed(2)} ms`)
      .join('; '),
  };
}

export async function* transcoded() {
  yield ratio(
    'Bridging PCMU and G.722',
    ...(await between(LEGS.pcmu, LEGS.g722, 'rtpengine')),
    1.5,
  );
  const value = await delayMsOf((_, calls) => bridge(...calls), ['pcmu', 'g722']);
  yield { label: 'Delay that it adds', value, unit: 'ms' };
}

export async function* encrypted() {
  yield ratio('Bridging SRTP', ...(await between(LEGS.srtp80, LEGS.srtp32, 'rtpengine')), 0.5);
}

export async function* run() {
  for (const part of [sameCodec, transcoded, encrypted]) yield* part();
}
