import {
  detectCallerId,
  generateCallerId,
  generateVmwi,
  playCndFsk,
  playVmwiFsk,
} from '@voiceband/adsi';
import { asytx, fsktx, lineStatus, prefsuf } from '@voiceband/datacomm';
import { levelOf } from '@voiceband/testing/signals';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fsk, hexOf } from '../../test/line.js';
import { refusal, rig } from '../../test/rig.js';

const time = { month: 1, day: 2, hour: 3, minute: 4 };
const TIME = '3031303230333034';
const heard = (options) => detectCallerId(generateCallerId({ ...time, ...options }))[0];

test.each([
  [{ format: 'sdmf', number: '5551234567', name: 'AB' }, `0412${TIME}3535353132333435363755`],
  [{ format: 'sdmf', numberAbsence: 'anonymous', number: 'ignored' }, `0409${TIME}5019`],
  [{ format: 'sdmf', numberAbsence: 'out-of-area' }, `0409${TIME}4f1a`],
  [{ number: '123', name: 'AB' }, `80130108${TIME}020331323307024142b3`],
  [{ number: '123', name: '' }, `800f0108${TIME}020331323343`],
  [{ numberAbsence: 'anonymous', number: '123', name: 'AB' }, `800d0108${TIME}0401508b`],
  [{ numberAbsence: 'out-of-area', nameAbsence: 'anonymous' }, `80100108${TIME}04014f08015030`],
])('GR-30: %j is sent as %s', (options, hex) => {
  expect(hexOf(heard(options).bytes)).toBe(hex);
});

test.each([
  [{ on: true, format: 'sdmf' }, '060342424231'],
  [{ on: false, format: 'sdmf', onHook: false }, '06036f6f6faa'],
  [{ on: true, onHook: false }, '82030b01ff70'],
  [{ on: false, modem: 'v23', levelDbm0: -20 }, '82030b01006f'],
  [{ on: true, messageCount: 2 }, '82060b01ff13010257'],
])('GR-30: the waveform of %j is that of %s', (options, hex) => {
  const samples = generateVmwi(options);
  const ideal = fsk(Buffer.from(hex, 'hex'), { ...options, lastMarks: 10 });
  expect(Math.abs(samples.length - ideal.length)).toBeLessThanOrEqual(1);
  expect(Math.max(...ideal.slice(0, -1).map((x, n) => Math.abs(x - samples[n])))).toBeLessThan(3);
  expect(levelOf(samples)).toBeCloseTo(options.levelDbm0 ?? -13, 1);
});

test.each([
  [{ number: '(202) 555-0147' }, { number: '2025550147' }],
  [{ number: '\u202a+1\u00a0202.555\u2011０147\u202c' }, { number: '12025550147' }],
  [
    { number: '1'.repeat(16), name: 'n'.repeat(64) },
    { number: '1'.repeat(16), name: 'n'.repeat(64) },
  ],
  [
    { number: '1'.repeat(20), modem: 'v23' },
    { number: '1'.repeat(20), modem: 'v23' },
  ],
  [{ name: ' Ada \r\n' }, { name: 'Ada' }],
  [{ name: 'José Nu\u0303n\u0303ez' }, { name: 'Jose Nunez' }],
  [{ name: 'Łukasz Strauß–O’Bjørn' }, { name: "Lukasz Strauss-O'Bjorn" }],
  [
    { number: '1', parameters: [{ id: 0x11, bytes: Uint8Array.of(1) }] },
    { parameters: [{ id: 0x11, bytes: Uint8Array.of(1) }] },
  ],
])('%j is heard as %j', (options, fields) => {
  expect(heard(options)).toMatchObject(fields);
});

test('the time is the local time now unless it is given', () => {
  vi.setSystemTime(new Date(2026, 11, 31, 23, 59));
  onTestFinished(() => vi.useRealTimers());
  const [call] = detectCallerId(generateCallerId({ number: '1' }));
  expect(call).toMatchObject({ month: 12, day: 31, hour: 23, minute: 59 });
});

test.each([
  [{ number: '1'.repeat(17) }, /number is .*1 to 16 digits, not 17/],
  [{ number: '555-FOOD' }, /character 5 of number is "F"/],
  [{ number: '1+1' }, /character 2 of number/],
  [{ number: '()' }, /not 0/],
  [{}, /number is missing/],
  [{ name: 'ß'.repeat(33) }, /at most 64 characters in ASCII, not 66/],
  [{ name: 'n'.repeat(51), modem: 'v23' }, /at most 50/],
  [{ name: 'A李' }, /character 2 of name is "U\+674E"/],
  [{ name: 'A\x1b' }, /U\+001B/],
  [{ name: 'A', nameAbsence: 'anonymous' }, /nameAbsence/],
  [{ number: '1', ...time, month: 13 }, /month is 13; expected a whole number from 1 to 12/],
  [{ number: '1', month: 1 }, /day is missing/],
  [
    { number: '1', parameters: [{ id: 9, bytes: new Uint8Array(241) }] },
    /is 256; expected at most 255/,
  ],
  [{ number: '1', format: 'sdmf', parameters: [{ id: 9, bytes: new Uint8Array(1) }] }, /SDMF/],
])('refusal %#: what cannot fit is not cut, and the output stays free', (options, message) => {
  const { channel } = rig();
  const error = refusal(() => playCndFsk(channel, options));
  expect(error).toMatch(/^ERR_SM_BAD_PARAMETER playCndFsk: /);
  expect(error).toMatch(message);
  expect(channel.event('output').isSet).toBe(true);
  expect(lineStatus(channel).link).toBe('not-connected');
});

test('completion shows in the line status, which frees the output', () => {
  const { module, channel, sink } = rig();
  const options = { ...time, number: '123' };
  playCndFsk(channel, options);
  module.advance(500);
  expect(lineStatus(channel).tx).toBe('sending-data');
  expect(channel.event('output').isSet).toBe(false);
  expect(refusal(() => playVmwiFsk(channel, { on: true }))).toMatch(
    /WRONG_CHANNEL_STATE playVmwiFsk/,
  );
  module.advance(80);
  expect(channel.event('output').isSet).toBe(true);
  expect(lineStatus(channel)).toMatchObject({ link: 'not-connected', tx: 'silent' });
  const expected = generateCallerId(options);
  expect(sink.read(expected.length)).toEqual(expected);

  const controller = new AbortController();
  const tx = playVmwiFsk(channel, { on: true, signal: controller.signal });
  controller.abort();
  expect(tx.closed).toBe(true);
});

test.each([asytx, fsktx, prefsuf])('both plays need $name', (missing) => {
  const { channel } = rig({ firmware: [asytx, fsktx, prefsuf].filter((each) => each !== missing) });
  const expected = (call) => `ERR_SM_NO_SUCH_FIRMWARE ${call} needs the firmware ${missing.name}`;
  expect(refusal(() => playCndFsk(channel, { number: '1' }))).toContain(expected('playCndFsk'));
  expect(refusal(() => playVmwiFsk(channel, { on: true }))).toContain(expected('playVmwiFsk'));
});
