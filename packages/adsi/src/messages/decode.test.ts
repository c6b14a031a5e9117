import { detectCallerId } from '@voiceband/adsi';
import { pcm } from '@voiceband/testing/signals';
import { expect, test } from 'vitest';
import { ascii, framed, fsk, parameter } from '../../test/line.js';
import { decodeMessage } from './decode';

const time = { month: 1, day: 2, hour: 3, minute: 4 };
const mdmf = (...parameters) => framed(0x80, parameters.flat());
const call = (format, fields) => ({ status: 'callerid', format, parameters: [], ...fields });
const lamp = (format, fields) => ({ status: 'vmwi', format, parameters: [], ...fields });
const other = (id, text) => ({ id, bytes: Uint8Array.from(ascii(text)) });

test.each([
  [framed(4, ascii('010203045551234567')), call('sdmf', { ...time, number: '5551234567' })],
  [framed(4, ascii('01020304P')), call('sdmf', { ...time, numberAbsence: 'anonymous' })],
  [framed(4, ascii('00000000O')), call('sdmf', { numberAbsence: 'out-of-area' })],
  [
    mdmf(parameter(8, 'O'), parameter(4, 'P'), parameter(1, '01020304')),
    call('mdmf', { ...time, numberAbsence: 'anonymous', nameAbsence: 'out-of-area' }),
  ],
  [mdmf(parameter(2, '1'), parameter(7, 'P')), call('mdmf', { number: '1', name: 'P' })],
  [mdmf(parameter(7, 'Ren\xe9\x1b')), call('mdmf', { name: 'René\x1b' })],
  [
    mdmf(parameter(2, '1'), parameter(2, '2'), parameter(4, 'X'), parameter(0xe0, '\0\xff')),
    call('mdmf', {
      number: '1',
      parameters: [other(2, '2'), other(4, 'X'), other(0xe0, '\0\xff')],
    }),
  ],
  [[6, 3, 0x42, 0x42, 0x42, 0x31], lamp('sdmf', { on: true })],
  [[6, 3, 0x6f, 0x6f, 0x6f, 0xaa], lamp('sdmf', { on: false })],
  [[0x82, 3, 0x0b, 1, 0, 0x6f], lamp('mdmf', { on: false })],
  [framed(0x82, [0x0b, 1, 0xff, 0x13, 1, 7]), lamp('mdmf', { on: true, messageCount: 7 })],
])('GR-30 and EN 300 659: message %# is read', (bytes, fields) => {
  expect(decodeMessage(Uint8Array.from(bytes))).toEqual(fields);
  expect(detectCallerId(pcm(fsk(bytes)))).toMatchObject([fields]);
});

test.each([
  ['a wrong checksum', [6, 3, 0x42, 0x42, 0x42, 0x32]],
  ['an unknown type', framed(0x86, parameter(2, '1'))],
  ['no parameters', mdmf()],
  ['a parameter that runs past the end', mdmf([2, 5, 0x31])],
  ['half a parameter', mdmf(parameter(2, '1'), [7])],
  ['a short time', mdmf(parameter(1, '0102030'))],
  ['a 13th month', mdmf(parameter(1, '13020304'))],
  ['a 60th minute', framed(4, ascii('010203605551234'))],
  ['a letter in the number', mdmf(parameter(2, '55x'))],
  ['a long reason', mdmf(parameter(4, 'PP'))],
  ['no whole time in SDMF', framed(4, ascii('0102'))],
  ['lamp bytes that disagree', framed(6, [0x42, 0x6f, 0x42])],
  ['no indicator', framed(0x82, parameter(2, '1'))],
  ['an indicator that is neither on nor off', framed(0x82, [0x0b, 1, 0x7f])],
])('a message with %s is not reported', (_, bytes) => {
  expect(decodeMessage(Uint8Array.from(bytes))).toBeUndefined();
  expect(detectCallerId(pcm(fsk(bytes)))).toEqual([]);
});

test('the longest message is heard whole', () => {
  const name = 'x'.repeat(253);
  expect(detectCallerId(pcm(fsk(mdmf(parameter(7, name)))))).toMatchObject([{ name }]);
});
