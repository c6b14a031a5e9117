import { generateDtmfCallerId, playDtmfCallerId } from '@voiceband/adsi';
import { generateDigits } from '@voiceband/tones';
import { expect, test } from 'vitest';
import { refusal, rig } from '../../test/rig.js';

test.each([
  [{ number: '555-0147' }, 'A5550147C'],
  [{ number: '555', redirectingNumber: '777' }, 'A555D777C'],
  [{ numberAbsence: 'anonymous' }, 'B10C'],
  [{ numberAbsence: 'out-of-area' }, 'B00C'],
  [{ number: '555', form: 'a-hash' }, 'A555#'],
  [{ numberAbsence: 'anonymous', form: 'a-hash' }, 'D1#'],
  [{ number: '555', form: 'd-c' }, 'D555C'],
  [{ number: '555', form: 'hash' }, '555#'],
])('%j is sent as %s', (options, keys) => {
  const sound = { digitMs: 50, gapMs: 60, levelDbm0: -20 };
  const expected = Buffer.from(generateDigits(keys, sound).buffer);
  expect(expected.equals(Buffer.from(generateDtmfCallerId({ ...options, ...sound }).buffer))).toBe(
    true,
  );
  const { module, channel, sink } = rig();
  playDtmfCallerId(channel, { ...options, ...sound });
  module.advance(2000);
  expect(expected.equals(Buffer.from(sink.read(expected.length / 2).buffer))).toBe(true);
});

test.each([
  [{ number: '12' }, /3 to 20 digits/],
  [{ numberAbsence: 'anonymous', form: 'd-c' }, /numberAbsence.*no room/],
  [{ number: '555', redirectingNumber: '777', form: 'hash' }, /redirectingNumber.*no room/],
])('%j is refused', (options, message) => {
  expect(refusal(() => generateDtmfCallerId(options))).toMatch(message);
});
