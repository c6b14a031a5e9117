import { openModule } from '@voiceband/core';
import { createVmpRx, createVmpTx, vmpFirmware } from '@voiceband/vmp';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';

function setUp() {
  const module = openModule({ firmware: vmpFirmware, clock: 'manual' });
  onTestFinished(() => module.close());
  const [rx, tx] = [createVmpRx(module, { bind: false }), createVmpTx(module)];
  const sent = [];
  tx.on('datagram', ({ bytes, isRtcp }) => isRtcp || sent.push(Buffer.from(bytes)));
  tx.relay(rx);
  return { module, rx, tx, sent };
}

/** Packet `n` of a stream whose numbers soon wrap. */
function packetOf(n, payloadType, payload) {
  const header = Buffer.from([0x80, payloadType, ...new Uint8Array(10)]);
  header.writeUInt16BE((65500 + n) & 0xffff, 2);
  header.writeUInt32BE(160 * n, 4);
  return Buffer.concat([header, payload]);
}

test('RFC 3550 §5.1: CSRCs, an extension and padding are left behind', () => {
  const { rx, sent } = setUp();
  const extras = [...[1, 1, 1, 1], ...[0xbe, 0xde, 0, 1], ...[2, 2, 2, 2]];
  const packet = packetOf(0, 0, Buffer.from([...extras, ...Buffer.alloc(160, 0x7f), 0, 0, 3]));
  rx.inject(packet.fill(0xb1, 0, 1));
  expect([sent[0][0], sent[0].subarray(12)]).toEqual([0x80, Buffer.alloc(160, 0x7f)]);
});

test('whatever comes, no sequence number is used twice and audio keeps its order', () => {
  const arrival = fc.record({
    by: fc.constantFrom(1, 1, 1, 1, 2, 5, 40),
    late: fc.constantFrom(0, 0, 0, 0, 1, 2, 3, 35),
    payloadType: fc.constantFrom(0, 0, 0, 0, 0, 0, 8, 13, 101, 77),
    waitMs: fc.constantFrom(0, 20, 20),
  });
  const property = fc.property(fc.array(arrival, { minLength: 80 }), (arrivals) => {
    const { module, rx, sent } = setUp();
    const seen = new Set();
    let newest = 40;
    for (const { by, late, payloadType, waitMs } of arrivals) {
      const n = late ? newest - late : (newest += by);
      const payload = payloadType === 101 ? Buffer.from([1, 0x8a, 1, 0]) : Buffer.alloc(160);
      if (payloadType === 0) payload.writeUInt16BE(n);
      if (!seen.has(n)) rx.inject(packetOf(n, payloadType, payload));
      seen.add(n);
      module.advance(waitMs);
    }
    module.close();
    const placeOf = (packet) => (packet.readUInt16BE(2) - sent[0].readUInt16BE(2)) & 0xffff;
    expect(new Set(sent.map(placeOf)).size).toBe(sent.length);
    const order = sent
      .filter((packet) => (packet[1] & 127) === 0)
      .sort((a, b) => placeOf(a) - placeOf(b))
      .map((packet) => packet.readUInt16BE(12));
    expect(order).toEqual(order.toSorted((a, b) => a - b));
  });
  fc.assert(property, { seed: 1, numRuns: 60, endOnFailure: true });
});

test('a steady relay sleeps through its epochs, and still keeps every time', () => {
  const { module, rx, tx, sent } = setUp();
  const [reports, lostAt] = [[], []];
  let asked = 0;
  tx.relay(rx, { givesWay: () => asked++ < 0 });
  tx.on('datagram', ({ bytes, isRtcp }) => {
    // RFC 3550 §6.4.1: the sender's timestamp for the moment of the report.
    if (isRtcp) reports.push((Buffer.from(bytes).readInt32BE(16) - sent.at(-1).readInt32BE(4)) | 0);
  });
  rx.configDataLoss({ thresholdMs: 300 });
  rx.on('data-lost', () => lostAt.push(module.timeMs));
  for (let n = 0; n < 1000; n++) {
    rx.inject(packetOf(n, 0, Buffer.alloc(160)));
    module.advance(20);
  }
  expect(asked).toBeLessThan(40);
  expect(reports.length).toBeGreaterThan(2);
  expect(new Set(reports)).toEqual(new Set([320]));
  module.advance(980);
  expect([lostAt, tx.isRelaying]).toEqual([[20_300], true]);
  module.advance(20);
  expect(tx.isRelaying).toBe(false);
});

test('a receiver has one relay, until that lets go or closes', () => {
  const { module, rx, tx } = setUp();
  const other = createVmpTx(module);
  expect(() => other.relay(rx)).toThrow('another transmitter relays');
  expect(() => other.relay({})).toThrow('a VmpRx or null');
  expect(() => other.relay(setUp().rx)).toThrow('another module');
  tx.close();
  other.relay(rx);
  rx.inject(packetOf(0, 0, Buffer.alloc(160)));
  expect(other.isRelaying).toBe(true);
  other.relay(null);
  expect(other.isRelaying).toBe(false);
});
