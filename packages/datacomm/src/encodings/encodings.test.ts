import { decodeG711, encodeG711 } from '@voiceband/core';
import { seeded } from '@voiceband/testing/signals';
import { describe, expect, test } from 'vitest';
import { bitsOf, onLine, randomOctets } from '../../test/fsk-signals.js';
import { link, receive, send, textOf } from '../../test/rig.js';

const FLAG = '01111110';
const lineOctets = (writes, config) =>
  encodeG711(send(writes, { protocol: 'raw-tx', ...config }), config.law ?? 'alaw');
const lineBits = (writes, encoding) =>
  lineOctets(writes, { encoding, mask: 1 })
    .map((octet) => octet & 1)
    .join('');
const lineOf = (bits) => decodeG711(Uint8Array.from(bits.padEnd(320, '1'), Number), 'alaw');
const hear = (bits, encoding, config) =>
  receive(lineOf(bits), { protocol: 'raw-rx', mask: 1, encoding, ...config });
const stuffed = (octets) =>
  [...octets]
    .flatMap((octet) => bitsOf(octet, 8))
    .join('')
    .replaceAll('11111', '111110');

describe('raw', () => {
  const all = Uint8Array.from({ length: 256 }, (_, n) => n);

  test.each(['alaw', 'ulaw'])('every octet reaches a %s line unchanged', (law) => {
    expect(lineOctets([all], { law }).subarray(0, 256)).toEqual(all);
  });

  test('a mask and an XOR place the bits, the highest first', () => {
    const config = { mask: 0x50, xor: 0x01 };
    expect([...lineOctets([Uint8Array.of(0b00_01_10_11)], config).subarray(0, 4)]).toEqual([
      0xae, 0xbe, 0xee, 0xfe,
    ]);
    const samples = send([all], { protocol: 'raw-tx', ...config });
    expect(receive(samples, { protocol: 'raw-rx', ...config }).octets.slice(0, 256)).toEqual([
      ...all,
    ]);
  });

  test('sync goes the lowest bit first', () => {
    expect(lineBits([Uint8Array.of(0x03)], 'sync')).toMatch(/^110000001+$/);
  });
});

describe('async', () => {
  test('a wide character takes two octets, and its stop bits follow', () => {
    const encoding = { type: 'async', dataBits: 9, stopBits: 2 };
    const bits = lineBits([Uint8Array.of(0x01, 0x01, 0x00, 0x00)], encoding);
    expect(bits).toMatch(/^010000000111000000000011+$/);
    expect(hear(bits, encoding).octets).toEqual([1, 1, 0, 0]);
    expect(() => lineBits(['a'], encoding)).toThrow('two for each character');
  });

  test('a stop bit may be missing', () => {
    expect(textOf(hear('1010000010001000010', 'async').octets)).toBe('AB');
  });

  test('the encoding of either half can change', () => {
    const { module, tx, rx } = link('raw', { encoding: 'async' });
    tx.write('a');
    expect(() => tx.setEncoding('hdlc')).toThrow('still waiting');
    module.advance(20);
    for (const half of [tx, rx]) half.setEncoding('hdlc');
    tx.write('b');
    module.advance(20);
    expect([textOf(rx.read()), textOf(rx.readFrame().data)]).toEqual(['a', 'b']);
  });
});

describe('HDLC', () => {
  const digits = Buffer.from('123456789');
  const frame = stuffed([...digits, 0x6e, 0x90]);
  const verdicts = (...args) => hear(...args).frames.map(({ verdict }) => verdict);

  // The published check values of CRC-16/X-25, CRC-32 and CRC-5/USB.
  test.each([
    [{}, 0x906e],
    [{ crcPolynomial: 0x11021 }, 0x906e],
    [{ crcBits: 32 }, 0xcbf43926],
    [{ crcBits: 5, crcPolynomial: 0x05 }, 0x19],
    [{ crcBits: 0 }, 0],
  ])('%j checks with %i', (options, crc) => {
    const encoding = { type: 'hdlc', initialFlags: 2, ...options };
    const body = [
      ...[...digits].flatMap((octet) => bitsOf(octet, 8)),
      ...bitsOf(crc, options.crcBits ?? 16),
    ];
    const bits = FLAG + FLAG + body.join('').replaceAll('11111', '111110') + FLAG;
    expect(lineBits([digits], encoding).slice(0, bits.length)).toBe(bits);
    expect(hear(bits, encoding).frames).toEqual([
      { data: Uint8Array.from(digits), verdict: 'good' },
    ]);
  });

  test('each fault has its verdict', () => {
    expect(verdicts(`${FLAG}0${frame.slice(1)}${FLAG}${frame}${FLAG}`, 'hdlc')).toEqual([
      'bad-crc',
      'good',
    ]);
    expect(verdicts(`${FLAG}${frame}00${FLAG}`, 'hdlc')).toEqual(['bad-length']);
    expect(verdicts(`${FLAG}${frame}1111111${FLAG}`, 'hdlc')).toEqual(['aborted']);
    expect(verdicts(FLAG + '0'.repeat(8 * 19) + FLAG, 'hdlc', { bufferOctets: 16 })).toEqual([
      'bad-length',
    ]);
  });

  test('initialFlags are needed in a row, and again after idle', () => {
    const encoding = { type: 'hdlc', initialFlags: 2 };
    expect(verdicts(`${FLAG}00${FLAG}${frame}${FLAG}`, encoding)).toEqual([]);
    expect(
      verdicts(`${FLAG}${FLAG}${frame}${FLAG}11111111${FLAG}${frame}${FLAG}`, encoding),
    ).toEqual(['good']);
  });

  test('idle is reported once', () => {
    const { module, rx } = link('raw', {}, { rx: { encoding: { type: 'hdlc', idleOnes: 15 } } });
    module.advance(40);
    expect([rx.status().status, rx.status().status]).toEqual(['idle', 'empty']);
  });

  test.each(['v21-answer', 'bell202', 'v23-600'])('frames cross %s in noise', (preset) => {
    const frames = [
      randomOctets(200, seeded(1)),
      new Uint8Array(40).fill(0xff),
      new Uint8Array(40),
    ];
    const samples = onLine(send(frames, { protocol: 'fsk-tx', preset, encoding: 'hdlc' }), {
      snrDb: 8,
    });
    expect(receive(samples, { protocol: 'fsk-rx', preset, encoding: 'hdlc' }).frames).toEqual(
      frames.map((data) => ({ data, verdict: 'good' })),
    );
  });
});
