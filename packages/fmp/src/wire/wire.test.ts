import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeRtp, encodeRtp, unpackBare, unpackRed } from './rtp';
import { decodeUdptl, encodeUdptl } from './udptl';

const hex = (text) => new Uint8Array(Buffer.from(text.replaceAll(' ', ''), 'hex'));
const bytes = fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' });

test.each([
  ['00 00 01 02 00 00', { sequence: 0, primary: hex('02'), secondaries: [] }],
  [
    '00 02 01 06 00 02 01 00 01 02',
    { sequence: 2, primary: hex('06'), secondaries: [hex('00'), hex('02')] },
  ],
  [
    '00 03 01 00 80 01 03 01 01 04',
    { sequence: 3, primary: hex('00'), secondaries: [], parity: { span: 3, entries: [hex('04')] } },
  ],
])('T.38 Annex A: UDPTL %s', (wire, datagram) => {
  expect(encodeUdptl(datagram)).toEqual(hex(wire));
  expect(decodeUdptl(hex(wire))).toEqual(datagram);
});

test('a length takes two octets from 128 on, and an empty primary is one zero', () => {
  const head = (length) =>
    encodeUdptl({ sequence: 1, primary: new Uint8Array(length), secondaries: [] }).subarray(2, 4);
  expect([head(127), head(128), head(0)]).toEqual([hex('7F 00'), hex('80 80'), hex('01 00')]);
});

test('only bit 7 chooses the recovery, and fragments, negative spans and leftovers are refused', () => {
  expect(decodeUdptl(hex('00 00 01 02 7F 00')).secondaries).toEqual([]);
  expect(decodeUdptl(hex('00 00 01 02 00 00 00 00')).primary).toEqual(hex('02'));
  for (const wire of ['00 00 C0 01 02 00 00', '00 00 01 02 80 01 FF 00', '00 00 01 02 00 00 01']) {
    expect(decodeUdptl(hex(wire))).toBeUndefined();
  }
});

test('any UDPTL packet survives, and no shortened one is taken', () => {
  fc.assert(
    fc.property(
      fc.nat(65535),
      bytes,
      fc.array(bytes, { maxLength: 4 }),
      fc.option(fc.nat(64)),
      fc.nat(),
      (sequence, primary, items, span, cut) => {
        const recovery =
          span === null
            ? { secondaries: items }
            : { secondaries: [], parity: { span, entries: items } };
        const wire = encodeUdptl({ sequence, primary, ...recovery });
        expect(decodeUdptl(wire)).toEqual({ sequence, primary, ...recovery });
        expect(decodeUdptl(wire.subarray(0, cut % wire.length))).toBeUndefined();
      },
    ),
    { seed: 38, numRuns: 150 },
  );
});

test('RFC 2198 §3: block headers, then the data, oldest first', () => {
  const header = { payloadType: 96, redPayloadType: 97, sequence: 0x1234, ssrc: 0xdeadbeef };
  const earlier = [
    { ifp: hex('02'), timestamp: 680 },
    { ifp: hex('20 00'), timestamp: 840 },
  ];
  const wire = encodeRtp(header, { ifp: hex('06'), timestamp: 1000 }, earlier);
  expect(wire).toEqual(hex('80 61 1234 000003E8 DEADBEEF E0050001 E0028002 60 02 2000 06'));
  expect(unpackRed(decodeRtp(wire), 96)).toEqual({
    sequence: 0x1234,
    ssrc: 0xdeadbeef,
    primary: hex('06'),
    secondaries: [hex('20 00'), hex('02')],
  });
  expect(unpackRed(decodeRtp(wire), 98)).toBeUndefined();
});

test('RFC 3550 §5: sources, an extension and padding are not payload', () => {
  const wire = hex('B1 60 0001 00000000 00000007 11111111 BEDE0001 22222222 06 000003');
  expect(unpackBare(decodeRtp(wire)).primary).toEqual(hex('06'));
});

test('what is read from noise lies within it', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40, size: 'max' }), fc.nat(63), (noise, flags) => {
      const wire = Uint8Array.of(0x80 | (flags & 0x31), ...noise);
      const rtp = decodeRtp(wire);
      for (const datagram of [decodeUdptl(noise), rtp && unpackRed(rtp)].filter(Boolean)) {
        expect(Buffer.concat([datagram.primary, ...datagram.secondaries]).length).toBeLessThan(
          noise.length,
        );
      }
    }),
    { seed: 38, numRuns: 3000 },
  );
});
