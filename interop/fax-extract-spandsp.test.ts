// `fax extract` on troubled calls between two spandsp machines.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeWav } from '@voiceband/audio';
import { encodeG711 } from '@voiceband/core';
import { readPages } from '@voiceband/fax';
import { ethernet, ipv4, pcap, rtp, udp } from '@voiceband/testing/captures';
import { voiceband } from '@voiceband/testing/command';
import { tempFolder } from '@voiceband/testing/peers';
import { concat, mix, pcm } from '@voiceband/testing/signals';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { testPage } from '../packages/fax/src/pages/test-page';
import { PACKET } from '../packages/fax/test/audio-line';
import { buildPeer, runCall } from './fax-audio-calls';
import { buildGateway, runRelayedCall } from './fax-gateway-calls';

const folder = tempFolder(afterAll);
const pages = [1, 2].map((seed) => testPage({ seed, height: 300 }));
let setting;

beforeAll(() => {
  setting = { folder, program: buildPeer(folder), gateway: buildGateway(folder) };
});

/** Runs a call, and returns the packets that the sender heard and those that the receiver did. */
async function recordCall(call) {
  const sides = [[], []];
  const onHeard = (packet, end) => sides[end].push(packet ?? new Int16Array(PACKET));
  const outcome = await runCall(setting, {
    from: 'spandsp',
    to: 'spandsp',
    pages,
    onHeard,
    ...call,
  });
  return { sides, ...outcome };
}

function extract(name, bytes) {
  writeFileSync(join(folder, name), bytes);
  const args = ['fax', 'extract', name, '-o', 'out.tif', '--json'];
  const { status, stdout } = voiceband(args, { cwd: folder });
  const events = String(stdout).trim().split('\n').map(JSON.parse);
  return { status, of: (type) => events.filter((event) => event.type === type) };
}

/** Expects the pages from a file, and returns its events. */
async function expectPages(name, bytes) {
  const { status, of } = extract(name, bytes);
  expect(of('result')).toMatchObject([{ reason: 'finished', pages: 2, badPages: [] }]);
  const found = await readPages(readFileSync(join(folder, 'out.tif')));
  expect([status, ...found.map(({ data }, n) => Buffer.compare(data, pages[n].data))]).toEqual([
    0, 0, 0,
  ]);
  return of;
}

/** Loses every `every`th packet with sound between two times in the call. */
function losing(fromMs, toMs, every) {
  let [ms, count] = [0, 0];
  return (packet) =>
    (ms += 20) > fromMs && ms < toMs && packet.some(Boolean) && ++count % every === 0;
}

test.each([
  ['failed training checks', 'FTT', { forward: { snrDb: 16, quietPauses: true } }],
  ['frames that are sent again', 'PPR', { forward: { isLost: losing(11_500, 13_000, 25) } }],
  ['commands that are lost', 'PPR', { forward: { isLost: losing(11_500, 24_000, 20) } }],
])('reads a call with %s, in stereo and mixed', async (_, name, call) => {
  const { sides, bitRate } = await recordCall({ law: 'alaw', delayMs: 40, ...call });
  const channels = sides.map((packets) => pcm(concat(packets)));
  for (const audio of [channels, pcm(mix(...channels))]) {
    const of = await expectPages('call.wav', encodeWav(audio, { sampleRate: 8000 }));
    expect(of('frame').map((frame) => frame.name)).toContain(name);
    expect(of('negotiated').at(-1)).toMatchObject({ bitRate });
  }
});

test('says that a failed call lost its commands', async () => {
  const { sides, isComplete } = await recordCall({
    forward: { isLost: losing(11_500, 40_000, 12) },
  });
  const channels = sides.map((packets) => pcm(concat(packets)));
  const { status, of } = extract('call.wav', encodeWav(channels, { sampleRate: 8000 }));
  expect([isComplete, status]).toEqual([false, 1]);
  expect(of('result')[0].message).toMatch(/\d commands or replies were damaged/);
});

test.each([true, false])('reads a capture that goes over to T.38, with ECM %s', async (ecm) => {
  const frames = [];
  const add = (payload, timeMs, end, ports) => {
    const [from, to] = end === 0 ? ['192.0.2.1', '192.0.2.2'] : ['192.0.2.2', '192.0.2.1'];
    const datagram = udp(payload, ports[end], ports[1 - end]);
    frames.push({ timeMs, bytes: ethernet(ipv4(datagram, { from, to })) });
  };
  // The tones and the start of DIS go as audio.
  const SWITCH_MS = 3600;
  for (const [heardAt, packets] of (await recordCall({ ecm })).sides.entries()) {
    for (const [n, samples] of packets.slice(0, SWITCH_MS / 20).entries()) {
      const fields = { sequence: n, timestamp: PACKET * n, ssrc: 1 + heardAt };
      add(
        rtp({ ...fields, payload: encodeG711(samples, 'ulaw') }),
        20 * n,
        1 - heardAt,
        [4000, 5000],
      );
    }
  }
  const outcome = await runRelayedCall(setting, {
    ...{ gateways: ['spandsp', 'spandsp'], pages, ecm },
    network: { delayMs: 40, jitterMs: 0, loss: 0 },
    onDatagram: (datagram, ms, end) => add(datagram, SWITCH_MS + ms, end, [4010, 5010]),
  });
  expect(outcome.isComplete).toBe(true);
  const of = await expectPages('call.pcap', pcap(frames.sort((a, b) => a.timeMs - b.timeMs)));
  expect(of('tone')[0].startMs).toBeLessThan(SWITCH_MS);
});
