import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeIfp, encodeIfp } from './codec';
import { DATA_TYPES, FIELD_TYPES, INDICATORS } from './types';

const hex = (text) => new Uint8Array(Buffer.from(text.replaceAll(' ', ''), 'hex'));
const indicator = (name) => ({ type: 'indicator', indicator: name });
const data = (dataType, ...fields) => ({
  type: 'data',
  dataType,
  fields: fields.map((field) => {
    const [type, bytes] = field.split(':');
    return bytes ? { type, data: hex(bytes) } : { type };
  }),
});

// The bytes come from an independent compiler of aligned PER.
test.each([
  [indicator('cng'), '02', '02'],
  [indicator('v21-preamble'), '06', '06'],
  [indicator('v17-14400-long-training'), '1E', '1E'],
  [indicator('v8-ansam'), '', '20 00'],
  [indicator('v8-signal'), '', '20 40'],
  [indicator('v33-14400-training'), '', '21 80'],
  [data('v21', 'hdlc-data:FFC801'), 'C0 01 80 00 02 FF C8 01', 'C0 01 80 00 02 FF C8 01'],
  [data('v21', 'hdlc-fcs-ok'), 'C0 01 20', 'C0 01 10'],
  [data('v21', 'hdlc-fcs-ok-sig-end'), 'C0 01 40', 'C0 01 20'],
  [data('v21', 'hdlc-data:FF', 'hdlc-fcs-ok'), 'C0 02 80 00 00 FF 20', 'C0 02 80 00 00 FF 10'],
  [data('v21', 'hdlc-fcs-ok', 'hdlc-sig-end'), 'C0 02 21', 'C0 02 10 40'],
  [data('v21', 'hdlc-fcs-ok', 'hdlc-data:FF'), 'C0 02 28 00 00 FF', 'C0 02 14 00 00 00 FF'],
  [data('v17-14400', 't4-non-ecm-data:0001'), 'D0 01 E0 00 01 00 01', 'D0 01 B0 00 01 00 01'],
  [data('v34-pri-rate', 'v34rate:333336'), '', 'E0 40 01 C1 80 00 02 33 33 36'],
])('T.38 Annex A: vector %#', (packet, in1998, in2002) => {
  for (const [syntax, bytes] of [
    ['1998', in1998],
    ['2002', in2002],
  ].filter(([, text]) => text)) {
    expect(encodeIfp(packet, syntax)).toEqual(hex(bytes));
    expect(decodeIfp(hex(bytes), syntax)).toEqual(packet);
  }
});

test.each([
  ['1998', 'C0 02 20 10', data('v21', 'hdlc-fcs-ok', 'hdlc-sig-end')],
  ['2002', 'C0 02 10 08', data('v21', 'hdlc-fcs-ok', 'hdlc-sig-end')],
  ['2002', 'C0 02 10 80 00 00 FF', data('v21', 'hdlc-fcs-ok', 'hdlc-data:FF')],
  ['2002', 'E0 00 01 C0 00 00 00 31', data('v8', 'cm-message:31')],
  ['2002', 'E0 00 01 C0 40 00 01 41 30', data('v8', 'jm-message:4130')],
  ['2002', 'E0 00 01 C0 80 00 00 34', data('v8', 'ci-message:34')],
  ['2002', 'E0 40 01 C0 C0 00 02 33 33 36', data('v34-pri-rate', 'v34rate:333336')],
])("reads spandsp's %s spelling %s", (syntax, bytes, packet) => {
  expect(decodeIfp(hex(bytes), syntax)).toEqual(packet);
});

test.each(['', '03', '02 01', '52', '22 00', 'C0', 'C0 01', 'C0 01 80 00 02 FF C8', 'C0 C1'])(
  '"%s" is malformed',
  (bytes) => {
    expect(decodeIfp(hex(bytes), '1998')).toBeUndefined();
    expect(decodeIfp(hex(bytes), '2002')).toBeUndefined();
  },
);

test.each(['1998', '2002'])('any packet survives the %s syntax, padded or not', (syntax) => {
  const field = fc
    .record(
      {
        type: fc.constantFrom(...FIELD_TYPES.slice(0, syntax === '1998' ? 8 : 12)),
        data: fc.uint8Array({ minLength: 1, maxLength: 300 }),
      },
      { requiredKeys: ['type'] },
    )
    .filter(({ type, data }) => type !== 'jm-message' || data?.length !== 1);
  const packet = fc.oneof(
    fc.constantFrom(...INDICATORS).map(indicator),
    fc.record({
      type: fc.constant('data'),
      dataType: fc.constantFrom(...DATA_TYPES),
      fields: fc.array(field, { maxLength: 5 }),
    }),
  );
  fc.assert(
    fc.property(packet, fc.nat(3), (sent, padding) => {
      const bytes = Uint8Array.of(...encodeIfp(sent, syntax), ...new Uint8Array(padding));
      expect(decodeIfp(bytes, syntax)).toEqual(sent);
    }),
    { seed: 38, numRuns: 300 },
  );
});

test('a count of 128 fields or more takes two octets', () => {
  const packet = data('v21', ...Array(130).fill('hdlc-fcs-ok'));
  expect(encodeIfp(packet, '1998').subarray(0, 4)).toEqual(hex('C0 80 82 22'));
  expect(decodeIfp(encodeIfp(packet, '1998'), '1998')).toEqual(packet);
});

test('whatever noise decodes can be encoded again', () => {
  let decoded = 0;
  fc.assert(
    fc.property(
      fc.uint8Array({ maxLength: 8 }),
      fc.constantFrom('1998', '2002'),
      (bytes, syntax) => {
        const packet = decodeIfp(bytes, syntax);
        if (!packet) return;
        decoded++;
        expect(decodeIfp(encodeIfp(packet, syntax), syntax)).toEqual(packet);
      },
    ),
    { seed: 38, numRuns: 3000 },
  );
  expect(decoded).toBeGreaterThan(20);
});

test('misuse names the field', () => {
  expect(() => encodeIfp(data('v8', 'cm-message:31'), '1998')).toThrow(/fields\[0\].type.*2002/);
  expect(() => encodeIfp(indicator('cnq'), '1998')).toThrow(/indicator is "cnq"/);
  expect(() => encodeIfp(indicator('cng'), 2002)).toThrow(/syntax is 2002/);
  expect(() => decodeIfp('02', '1998')).toThrow(/bytes is "02"/);
});
