import { T38Trace } from '@voiceband/fmp';
import { expect, test } from 'vitest';

const LOOKALIKE = '8000 0102 0003 0102 0102 0102';
const STUN = '0001 0000 2112a442 000000000000000000000001';

function read(...datagrams) {
  const trace = new T38Trace();
  datagrams.forEach((text, n) => trace.add(Buffer.from(text.replaceAll(' ', ''), 'hex'), n));
  return trace.read();
}

test('audio that parses as T.38 is no stream, and no part of one', () => {
  expect(read(LOOKALIKE, LOOKALIKE)).toBeUndefined();
  expect(read(LOOKALIKE, STUN, STUN, STUN, STUN, '0000 0104 0000')).toMatchObject({
    entries: [{ timeMs: 5, sequence: 0, message: { indicator: 'ced' } }],
    counters: { delivered: 1, ignored: 5, restarts: 0 },
  });
});

test('one chance match in another protocol is no stream', () => {
  expect(read('ffff', '0000 0104 0000', '1234')).toBeUndefined();
});

test('a frame that the capture cuts off is shown as bad', () => {
  const { entries } = read('0000 0106 0000', '0001 06 c001800000ff 0000');
  expect(entries[1].message).toMatchObject({ type: 'frame', good: false });
});

test('a time that is no number is refused', () => {
  expect(() => new T38Trace().add(Uint8Array.of(0, 0, 1, 2, 0, 0), NaN)).toThrow('timeMs is NaN');
});

test('misuse is named', () => {
  expect(() => new T38Trace().add('0000', 0)).toThrow('expected a Uint8Array');
  expect(() => new T38Trace().read(2002)).toThrow('syntax is 2002');
});
