import { dbm0ToPeak, decodeG711, encodeG711, peakToDbm0 } from '@voiceband/core';
import { levelOf } from '@voiceband/testing/signals';
import { expect, test } from 'vitest';

test.each([
  ['ulaw', [0x1e, 0x0b, 0x0b, 0x1e, 0x9e, 0x8b, 0x8b, 0x9e]],
  ['alaw', [0x34, 0x21, 0x21, 0x34, 0xb4, 0xa1, 0xa1, 0xb4]],
])('G.711 tables 5 and 6: the %s digital milliwatt is 0 dBm0', (law, codes) => {
  expect(Math.abs(levelOf(decodeG711(Uint8Array.from(codes), law)))).toBeLessThan(0.1);
});

test.each([
  ['ulaw', [0x00, 0xff, 0x80], [-32124, 0, 32124]],
  ['alaw', [0x2a, 0xd5, 0xaa], [-32256, 8, 32256]],
])('%s at zero and at full scale', (law, codes, samples) => {
  expect([...encodeG711(Int16Array.of(-32768, 0, 32767), law)]).toEqual(codes);
  expect([...decodeG711(Uint8Array.from(codes), law)]).toEqual(samples);
});

test.each(['ulaw', 'alaw'])('%s never steps down as the sample rises', (law) => {
  const samples = new Int16Array(65536).map((_, n) => n - 32768);
  const back = decodeG711(encodeG711(samples, law), law);
  expect(back.findIndex((sample, n) => sample < back[n - 1])).toBe(-1);
});

test('wrong arguments are refused', () => {
  expect(() => encodeG711(new Float32Array(1), 'ulaw')).toThrow('Int16Array');
  expect(() => decodeG711(new Int16Array(1), 'ulaw')).toThrow('Uint8Array');
  expect(() => decodeG711(new Uint8Array(1), 'mulaw')).toThrow('law is "mulaw"');
  expect(() => decodeG711(new Uint8Array(2), 'alaw', new Int16Array(1))).toThrow('at least 2');
});

test('0 dBm0 peaks at 22827, and full scale is +3.14 dBm0', () => {
  expect([dbm0ToPeak(0), peakToDbm0(32767)]).toEqual([22827, expect.closeTo(3.14)]);
});
