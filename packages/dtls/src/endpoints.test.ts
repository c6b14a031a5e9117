import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { openModule } from '@voiceband/core';
import { configDtls, createDtlsRx, createDtlsTx, dtlsFirmware, dtlsrx } from '@voiceband/dtls';
import { createVmpRx, vmpFirmware } from '@voiceband/vmp';
import { describe, expect, onTestFinished, test, vi } from 'vitest';

const FAR = { address: '192.0.2.1', port: 4000 };
const record = (id, length = 14) => Buffer.alloc(length, id).fill(22, 0, 1);
const failure = (code) => expect.objectContaining({ code });

function open(firmware = dtlsFirmware) {
  const module = openModule({ firmware, clock: 'manual' });
  onTestFinished(() => module.close());
  return module;
}

function receiver(vmpOptions = {}, options = {}) {
  const module = open();
  const [vmp, rx] = [createVmpRx(module, { bind: false, ...vmpOptions }), createDtlsRx(module)];
  configDtls(vmp, rx, options);
  return { module, vmp, rx };
}

async function peer(address = '127.0.0.1') {
  const socket = createSocket(address.includes(':') ? 'udp6' : 'udp4').bind(0, address);
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
  const got = [];
  socket.on('message', (bytes, { port }) => got.push({ bytes, port }));
  const until = async (count) => {
    while (got.length < count) await once(socket, 'message');
    return got;
  };
  return { socket, until, destination: { address, port: socket.address().port } };
}

describe('configDtls', () => {
  test('RFC 7983: only first octets from 20 to 63 are DTLS', () => {
    const { vmp, rx } = receiver();
    const firsts = [];
    rx.on('packet', (bytes) => firsts.push(bytes[0]));
    for (let first = 0; first < 256; first++) vmp.inject(Buffer.alloc(20, first), FAR);
    expect(firsts).toEqual(Array.from({ length: 44 }, (_, n) => 20 + n));
    expect([rx.status().status, rx.getPacket(), rx.sender]).toEqual(['running', undefined, FAR]);
  });

  test.each([
    [{}, {}, [1]],
    [{}, { useRtcpPort: true }, [2]],
    [{ muxRtcp: true }, { useRtcpPort: true }, [1, 2]],
  ])('a VMP[rx] with %o and options %o', (vmpOptions, options, expected) => {
    const { vmp, rx } = receiver(vmpOptions, options);
    const ids = [];
    vmp.inject(record(1), FAR);
    vmp.inject(record(2), FAR, { useRtcpPort: true });
    rx.on('packet', (bytes) => ids.push(bytes[1]));
    expect(ids).toEqual(expected);
  });

  test('another receiver replaces the first, and null ends it', () => {
    const { module, vmp, rx } = receiver();
    const other = createDtlsRx(module);
    configDtls(vmp, other);
    vmp.inject(record(1));
    configDtls(vmp, null);
    vmp.inject(record(2));
    expect([rx.counters().packets, other.counters().packets]).toEqual([0, 1]);
  });

  test('misuse is refused', () => {
    const { module, vmp, rx } = receiver();
    const bare = open(vmpFirmware);
    for (const [call, code] of [
      [() => configDtls(vmp, createDtlsRx(open())), 'ERR_SM_NOT_SAME_MODULE'],
      [() => configDtls(vmp, createDtlsTx(module)), 'ERR_SM_BAD_PARAMETER'],
      [() => configDtls(rx, vmp), 'ERR_SM_BAD_PARAMETER'],
      [() => configDtls(vmp, rx, { rtcp: true }), 'ERR_SM_BAD_PARAMETER'],
      [() => configDtls(createVmpRx(bare, { bind: false }), null), 'ERR_SM_NO_SUCH_FIRMWARE'],
      [() => createDtlsRx(bare), 'ERR_SM_NO_SUCH_FIRMWARE'],
      [() => createDtlsTx(open([dtlsrx])), 'ERR_SM_NO_SUCH_FIRMWARE'],
      [() => [rx.stop(), configDtls(vmp, rx)], 'ERR_SM_WRONG_CHANNEL_STATE'],
    ]) {
      expect(call).toThrow(failure(code));
    }
  });
});

describe('DTLS[rx]', () => {
  test('the event is set for as long as a packet waits', async () => {
    const { vmp, rx } = receiver();
    const woken = rx.event.wait();
    vmp.inject(record(1));
    vmp.inject(record(2));
    await woken;
    for (const id of [1, 2]) {
      expect([rx.event.isSet, rx.status().status]).toEqual([true, 'has-packet']);
      expect(() => rx.getPacket(13)).toThrow(failure('ERR_SM_BAD_DATA_LENGTH'));
      expect(rx.getPacket(14)).toEqual(record(id));
    }
    expect([rx.event.isSet, rx.status().status]).toEqual([false, 'running']);
  });

  test.each([
    [14, 256],
    [32_768, 8],
  ])('packets of %i bytes overrun after %i, and the oldest are kept', (length, most) => {
    const { vmp, rx } = receiver();
    for (let round = 0; round < 2; round++) {
      for (let id = 0; id < most + 3; id++) vmp.inject(record(id, length));
      expect([rx.status().status, rx.status().status]).toEqual(['overrun', 'has-packet']);
      for (let id = 0; id < most; id++) expect(rx.getPacket()[1]).toBe(id);
    }
    expect(rx.counters()).toEqual({ packets: 2 * most, dropped: 6 });
  });

  test('after stopping it takes no more, keeps what it has, and its event stays set', () => {
    const { vmp, rx } = receiver();
    vmp.inject(record(1));
    rx.stop();
    vmp.inject(record(2));
    expect(rx.status().status).toBe('stopped');
    expect([rx.getPacket(), rx.getPacket(), rx.event.isSet]).toEqual([record(1), undefined, true]);
    rx.close();
    expect(() => rx.getPacket()).toThrow(failure('ERR_SM_NO_SUCH_CHANNEL'));
  });
});

describe('DTLS[tx]', () => {
  test.each(['127.0.0.1', '::1'])("on %s it answers from the VMP[rx]'s port", async (address) => {
    const [module, far] = [open(), await peer(address)];
    const [vmp, rx, tx] = [
      createVmpRx(module, { address }),
      createDtlsRx(module),
      createDtlsTx(module),
    ];
    const { rtpPort: port } = await vmp.ready;
    configDtls(vmp, rx);
    rx.on('packet', (bytes) => {
      void tx.config({ destination: rx.sender, source: { address, port } });
      tx.sendPacket(bytes);
      bytes.fill(0);
    });
    far.socket.send(record(7), port, address);
    expect(await far.until(1)).toEqual([{ bytes: record(7), port }]);
  });

  test('a full queue refuses, has room again, and is all sent before stopping', async () => {
    const [tx, far] = [createDtlsTx(open()), await peer()];
    await tx.config({ destination: far.destination });
    const hasCapacity = vi.fn();
    tx.on('has-capacity', hasCapacity);
    let count = 0;
    while (tx.status().status === 'has-capacity') tx.sendPacket(record(count++));
    expect([count, tx.event.isSet]).toEqual([256, false]);
    expect(() => tx.sendPacket(record(0))).toThrow(failure('ERR_SM_NO_CAPACITY'));
    await tx.event;
    expect([tx.status().status, hasCapacity.mock.calls.length]).toEqual(['has-capacity', 1]);
    tx.stop();
    await tx.wait();
    expect(tx.event.isSet).toBe(true);
    expect((await far.until(256)).map(({ bytes }) => bytes[1])).toEqual([...Array(256).keys()]);
    expect(tx.counters()).toEqual({ packets: 256, dropped: 0, sendErrors: 0 });
  });

  test('configNotify sets the room that counts, and whether it sets the event', async () => {
    const tx = createDtlsTx(open());
    await tx.config({ destination: (await peer()).destination });
    for (let n = 0; n < 4; n++) tx.sendPacket(record(n, 65_000));
    const state = (options) =>
      [tx.configNotify(options), tx.status().status, tx.event.isSet].slice(1);
    expect(state({ packetLength: 2145 })).toEqual(['running', false]);
    expect(state({ packetLength: 2144 })).toEqual(['has-capacity', true]);
    expect(state({ noCapacityEvent: true })).toEqual(['has-capacity', false]);
    tx.stop();
    await tx.event;
    expect(tx.status().status).toBe('stopped');
  });

  test('each packet takes the route of its time, also when closing follows at once', async () => {
    const [module, first, second] = [open(), await peer(), await peer()];
    const tx = createDtlsTx(module);
    await tx.config({ destination: first.destination });
    tx.sendPacket(record(1));
    const configured = tx.config({ destination: second.destination });
    tx.sendPacket(record(2));
    await configured;
    tx.sendPacket(record(3));
    module.close();
    const ids = async (far, count) => (await far.until(count)).map(({ bytes }) => bytes[1]);
    expect([await ids(first, 1), await ids(second, 2)]).toEqual([[1], [2, 3]]);
  });

  test('a source port in use is an error of the status too, and can be put right', async () => {
    const [tx, far] = [createDtlsTx(open()), await peer()];
    const { destination } = far;
    tx.configNotify({ noCapacityEvent: true });
    const configured = tx.config({ destination, source: destination });
    tx.sendPacket(record(1));
    await tx.event;
    expect(() => tx.status()).toThrow(/the port is in use/);
    await expect(configured).rejects.toThrow(failure('ERR_SM_OS_RESOURCE_PROBLEM'));
    await tx.config({ destination });
    tx.sendPacket(record(2));
    expect([(await far.until(1))[0].bytes, tx.counters().dropped]).toEqual([record(2), 1]);
  });

  test('misuse is refused', async () => {
    const tx = createDtlsTx(open());
    const mixed = { destination: (await peer()).destination, source: { address: '::1' } };
    for (const [call, code] of [
      [() => tx.config(mixed), 'ERR_SM_BAD_PARAMETER'],
      [() => tx.sendPacket(record(1)), 'ERR_SM_WRONG_CHANNEL_STATE'],
      [() => tx.sendPacket('text'), 'ERR_SM_BAD_PARAMETER'],
      [() => tx.sendPacket(new Uint8Array(0)), 'ERR_SM_BAD_DATA_LENGTH'],
      [() => tx.sendPacket(new Uint8Array(65_508)), 'ERR_SM_BAD_DATA_LENGTH'],
      [() => tx.configNotify({ packetLength: -1 }), 'ERR_SM_BAD_PARAMETER'],
    ]) {
      expect(call).toThrow(failure(code));
    }
  });
});
