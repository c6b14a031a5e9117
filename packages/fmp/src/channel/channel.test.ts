import { openModule } from '@voiceband/core';
import { encodeIfp, fmpFirmware, receiveT38, sendT38 } from '@voiceband/fmp';
import { expect, onTestFinished, test } from 'vitest';

const CFR = Uint8Array.of(0xff, 0xc8, 0x21);

function link(sending = {}, receiving = {}) {
  const module = openModule({ firmware: fmpFirmware, clock: 'manual' });
  onTestFinished(() => module.close());
  const [from, to] = [module.allocChannel('output'), module.allocChannel('input')];
  to.connect(from.datafeed);
  const rx = receiveT38(to, receiving);
  const record = () => {
    const packets = [];
    rx.on('packet', (packet) => {
      const name = packet.indicator ?? packet.fields.map(({ type }) => type).join('+');
      packets.push({ name, packet, atMs: module.timeMs - 20 });
    });
    return packets;
  };
  return { module, from, tx: sendT38(from, sending), rx, record };
}

test('a frame gets a second of preamble, the pace of V.21, one ending and no-signal', () => {
  const { module, from, tx, record } = link();
  const packets = record();
  tx.writeFrame('v21', CFR);
  tx.end();
  expect([from.datafeed.kind, tx.status()]).toEqual(['t38', 'sending']);
  module.advance(1300);
  expect(packets.map(({ name, atMs }) => `${atMs} ${name}`)).toEqual([
    '0 v21-preamble',
    '1000 hdlc-data',
    '1060 hdlc-data',
    '1080 hdlc-fcs-ok',
    '1160 hdlc-sig-end',
    '1160 no-signal',
  ]);
  expect([from.datafeed.kind, tx.status(), tx.result]).toEqual([
    'audio',
    'complete',
    { reason: 'finished', packets: 6 },
  ]);
});

test.each(['1998', '2002'])(
  'a page in the %s syntax keeps its rate and size, and ends in 40 ms of zeros',
  (syntax) => {
    const { module, tx, record } = link({ syntax, maxIfpBytes: 30 }, { syntax });
    const packets = record();
    const page = Uint8Array.from({ length: 1800 }, (_, n) => n | 1);
    tx.writeIndicator('v17-14400-short-training');
    tx.writeImage('v17-14400', page.subarray(0, 700));
    tx.writeImage('v17-14400', page.subarray(700));
    tx.endSignal();
    module.advance(1400);
    const data = packets.flatMap(({ packet }) => [...(packet.fields?.[0].data ?? [])]);
    expect(data).toEqual([...page, ...new Uint8Array(72)]);
    expect(
      Math.max(...packets.map(({ packet }) => encodeIfp(packet, syntax).length)),
    ).toBeLessThanOrEqual(30);
    // 142 ms of training, 1000 of page and 40 of zeros, to the next epoch.
    expect(packets.at(-2)).toMatchObject({ name: 't4-non-ecm-sig-end', atMs: 1200 });
  },
);

test('a change of modem ends one signal and announces the next', () => {
  const { module, tx, rx } = link();
  let drains = 0;
  tx.on('drain', () => drains++);
  tx.writeIndicator('ced', 500);
  tx.writeFrame('v21', CFR);
  tx.writeFrame('v29-9600', CFR);
  expect([rx.status(), rx.event.isSet, tx.event.isSet]).toEqual(['empty', false, false]);
  module.advance(3000);
  expect([rx.status(), rx.event.isSet, tx.status(), tx.event.isSet, drains]).toEqual([
    'data',
    true,
    'empty',
    true,
    1,
  ]);
  expect(rx.read().map(({ type, indicator }) => indicator ?? type)).toEqual([
    'ced',
    'no-signal',
    'v21-preamble',
    'frame',
    'end',
    'no-signal',
    'v29-9600-training',
    'frame',
  ]);
  expect(rx.status()).toBe('empty');
});

test('a packet is split after each field without data', () => {
  const { module, tx, record } = link();
  const packets = record();
  const fields = [
    { type: 'hdlc-data', data: CFR },
    { type: 'hdlc-fcs-ok' },
    { type: 'hdlc-sig-end' },
  ];
  tx.writePacket({ type: 'data', dataType: 'v21', fields });
  module.advance(20);
  expect(packets.map(({ name }) => name)).toEqual(['hdlc-data+hdlc-fcs-ok', 'hdlc-sig-end']);
});

test('a V.34 rate arrives as a control message', () => {
  const { module, tx, rx } = link({ syntax: '2002' }, { syntax: '2002' });
  const field = { type: 'v34rate', data: new TextEncoder().encode('336') };
  const messages = [];
  rx.on('message', (message) => messages.push(message));
  tx.writePacket({ type: 'data', dataType: 'v34-pri-rate', fields: [field] });
  module.advance(20);
  expect([messages, rx.read()]).toEqual([[{ type: 'control', field }], []]);
});

test('both queues are bounded, and a refused write takes nothing', () => {
  const { module, tx, rx } = link({ maxPackets: 4, maxIfpBytes: 7 }, { maxMessages: 2 });
  expect(() => tx.writeFrame('v21', CFR)).toThrow(/5 packets do not fit/);
  expect(() =>
    tx.writePacket({ type: 'data', dataType: 'v21', fields: [{ type: 'hdlc-data', data: CFR }] }),
  ).toThrow(/8 bytes; maxIfpBytes is 7/);
  expect(() => tx.writeImage('v99', CFR)).toThrow(/dataType is "v99"/);
  for (let n = 0; n < 3; n++) tx.writeIndicator('cng');
  module.advance(20);
  expect([rx.status(), rx.status(), rx.read().length]).toEqual(['overrun', 'data', 2]);
  rx.abort();
  expect(rx.result).toEqual({ reason: 'aborted', droppedMessages: 1 });
});

test('an aborted transmission gives the datafeed back to audio', () => {
  const { from, tx } = link();
  tx.abort();
  expect(from.datafeed.kind).toBe('audio');
  expect(() => tx.writeIndicator('cng')).toThrow(/has been ended/);
});
