import { createSocket } from 'node:dgram';
import { createSource, openModule } from '@voiceband/core';
import { pcm, press } from '@voiceband/testing/signals';
import { createVmpRx, createVmpTx, vmprx } from '@voiceband/vmp';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collect, newModule, watch } from '../test/rig.js';

const until = (check) => vi.waitFor(check, { interval: 2, timeout: 10_000 });

async function newSocket(address = '127.0.0.1') {
  const socket = createSocket('udp4');
  onTestFinished(() => socket.close());
  await new Promise((done) => socket.bind(0, address, done));
  return { socket, at: { address, port: socket.address().port }, got: collect(socket, 'message') };
}

/** Two ends on one module, each sending from its receiver's port. `run` waits for every packet. */
async function newCall({ srtp = [], ...options } = {}) {
  const module = newModule();
  const ends = [0, 1].map((n) => ({
    ...watch(module, createVmpRx(module, { ...options, srtp: srtp[1 - n] })),
    tx: createVmpTx(module, { srtp: srtp[n] }),
    source: createSource(module),
  }));
  const ports = await Promise.all(ends.map(({ rx }) => rx.ready));
  const at = ports.map(({ address, rtpPort }) => ({ address, port: rtpPort }));
  for (const [n, { tx, source }] of ends.entries()) {
    await tx.config({ destination: at[1 - n], source: at[n], rtcp: { intervalMs: 200 } });
    tx.connect(source.datafeed);
  }
  async function run(ms) {
    for (let done = 0; done < ms; done += 20) {
      module.advance(20);
      await until(() => {
        for (const [n, { tx }] of ends.entries()) {
          const { packets, rtcpPackets } = tx.counters();
          expect(ends[1 - n].rx.counters()).toMatchObject({ packets, rtcpPackets });
        }
      });
    }
  }
  return { ends, ports, run };
}

const keysOf = (fill) => ({
  profile: 'aes-cm-128-hmac-sha1-80',
  masterKey: Buffer.alloc(16, fill),
  masterSalt: Buffer.alloc(14, fill),
});

test.each([
  { address: '127.0.0.1' },
  { address: '::1', muxRtcp: true },
  { address: '127.0.0.1', muxRtcp: true, srtp: [keysOf(1), keysOf(2)] },
])('a call on $address, muxRtcp $muxRtcp, carries audio, digits and reports', async (options) => {
  const { ends, ports, run } = await newCall(options);
  const [a, b] = ends;
  const [sources, reports, byes] = ['new-ssrc', 'rtcp', 'bye'].map((name) => collect(b.rx, name));
  expect(ports[0].rtcpPort).toBe(ports[0].rtpPort + (options.muxRtcp ? 0 : 1));
  a.tx.sendDigits('1#');
  b.source.write(pcm(press('7', { durationMs: 100 })));
  await run(800);
  expect([b.keys(), a.keys()]).toEqual([
    ['1#', '1#'],
    ['', '7'],
  ]);
  expect(sources).toMatchObject([
    { ssrc: a.tx.ssrc, address: options.address, port: ports[0].rtpPort },
  ]);
  expect(reports.at(-1)).toMatchObject({ ssrc: a.tx.ssrc, blocks: [{ ssrc: b.tx.ssrc, lost: 0 }] });
  expect(reports.at(-1).sender.packets).toBeGreaterThan(20);
  expect(a.tx.counters().remote).toMatchObject({ lost: 0, fractionLost: 0 });
  expect(a.tx.counters().remote.roundTripMs).toBeLessThanOrEqual(41);
  a.rx.close();
  a.tx.close();
  await until(() => expect(byes).toMatchObject([{ ssrc: a.tx.ssrc }]));
});

test('ports come from the range, and are free again after closing', async () => {
  const module = newModule();
  const first = createVmpRx(module);
  const ports = await first.ready;
  expect([ports.address, ports.rtpPort % 2]).toEqual(['127.0.0.1', 0]);
  expect(first.status()).toEqual({ status: 'got-ports', ...ports });
  const portRange = { min: ports.rtpPort, max: ports.rtcpPort };
  await expect(createVmpRx(module, { portRange }).ready).rejects.toThrow('no free pair');
  first.close();
  expect(await createVmpRx(module, { portRange }).ready).toEqual(ports);
});

test('a port in use rejects, is a status too, and stops the receiver', async () => {
  const { at } = await newSocket();
  const module = newModule();
  const rx = createVmpRx(module, { port: at.port, muxRtcp: true });
  await expect(rx.ready).rejects.toThrow(`cannot bind 127.0.0.1:${at.port}: the port is in use`);
  expect(() => rx.status()).toThrow('the port is in use');
  expect([rx.status(), module.info().taskCount]).toEqual([{ status: 'stopped' }, 0]);
});

test('closing before the ports are bound is quiet', async () => {
  const module = newModule();
  const [rx, tx] = [createVmpRx(module), createVmpTx(module)];
  const route = tx.config({ destination: (await newSocket()).at, rtcp: false });
  const late = createVmpRx(module);
  module.close();
  await expect(late.ready).rejects.toMatchObject({ code: 'ERR_SM_NO_SUCH_CHANNEL' });
  await expect(route).rejects.toMatchObject({ code: 'ERR_SM_NO_SUCH_CHANNEL' });
  expect(rx.closed).toBe(true);
});

test('a route that fails leaves the old one, and an unreachable peer is a report', async () => {
  const module = newModule();
  const far = createVmpRx(module);
  const destination = { address: '127.0.0.1', port: (await far.ready).rtpPort };
  const tx = createVmpTx(module);
  const failures = collect(tx, 'send-failed');
  tx.connect(createSource(module).datafeed);
  await tx.config({ destination, rtcp: false });
  await expect(tx.config({ destination, source: (await newSocket()).at })).rejects.toThrow(
    'in use',
  );
  module.advance(20);
  await until(() => expect(far.counters().packets).toBe(1));
  far.close();
  await until(() => {
    module.advance(20);
    expect(failures.at(-1).error.message).toMatch(`127.0.0.1:${destination.port}: nothing listens`);
  });
  expect(tx.counters().sendErrors).toBeGreaterThan(0);
});

test('RFC 7983: DTLS is diverted from the chosen port alone', async () => {
  const rx = createVmpRx(newModule());
  const { address, rtpPort, rtcpPort } = await rx.ready;
  const { socket, at } = await newSocket();
  const got = [];
  rx.divertDtls((bytes, sender) => got.push([bytes[0], sender.port]), { useRtcpPort: true });
  for (const first of [3, 4, 19, 20, 63, 64, 80])
    socket.send(Uint8Array.of(first), rtcpPort, address);
  socket.send(Uint8Array.of(22), rtpPort, address);
  await until(() => expect(rx.counters()).toMatchObject({ otherProtocol: 4, malformed: 2 }));
  rx.divertDtls(null);
  rx.inject(Uint8Array.of(22), at, { useRtcpPort: true });
  expect(got).toEqual([
    [20, at.port],
    [63, at.port],
  ]);
});

test('missing firmware is named at once, and nothing is left behind', () => {
  const module = openModule({ firmware: [vmprx], clock: 'manual' });
  expect(() => createVmpTx(module)).toThrow('needs the firmware vmptx');
  createVmpRx(module, { bind: false }).close();
  const idle = module.info();
  expect(() => createVmpRx(module, { tones: { detectInband: true } })).toThrow('firmware td');
  const codecs = [{ codec: 'amr-nb', payloadType: 96 }];
  expect(() => createVmpRx(module, { codecs })).toThrow('firmware amr-nb-all');
  expect(module.info()).toEqual(idle);
});
