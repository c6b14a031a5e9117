import { readdirSync } from 'node:fs';
import { eventsIn, voiceband } from '@voiceband/testing/command';
import { tempFolder } from '@voiceband/testing/peers';
import { concat, pcm, press, silence } from '@voiceband/testing/signals';
import { expect, onTestFinished, test } from 'vitest';
import { cas, framed, fsk, parameter } from '../../../../adsi/test/line.js';

const TIME = ['--time', '2026-03-08T02:30'];
// That time does not exist in this zone, whose clocks go forward then.
const env = { ...process.env, TZ: 'America/New_York' };

function roundTrip(...args) {
  const { bytes, stderr } = voiceband(['generate', ...args, '-o', '-'], { env });
  return {
    stderr,
    events: eventsIn(voiceband(['detect', '-', '--json'], { input: bytes }).stdout),
  };
}

test('generate callerid makes what detect shows, at the time as it was typed', () => {
  const { events, stderr } = roundTrip(
    'callerid',
    '--number',
    '(202) 555-0147',
    '--name',
    'Zoë',
    ...TIME,
  );
  const time = { month: 3, day: 8, hour: 2, minute: 30 };
  const fields = { number: '2025550147', name: 'Zoe', format: 'mdmf', modem: 'bell202' };
  expect(events).toMatchObject([
    { type: 'callerid', channel: 0, ...time, ...fields, durationMs: 650 },
  ]);
  expect(stderr).toBe('');
});

test.each([
  [
    'callerid --anonymous --name X --sdmf',
    { numberAbsence: 'anonymous', format: 'sdmf' },
    /leaves the name out/,
  ],
  [
    'callerid --out-of-area --v23 --level-dbm0 -30',
    { numberAbsence: 'out-of-area', modem: 'v23', levelDbm0: -30 },
    /^$/,
  ],
  ['vmwi on --off-hook', { type: 'vmwi', on: true, format: 'mdmf', durationMs: 116 }, /^$/],
  ['vmwi OFF --sdmf', { type: 'vmwi', on: false, format: 'sdmf' }, /^$/],
])('generate %s', (line, fields, warning) => {
  const { events, stderr } = roundTrip(...line.split(' '));
  expect(events).toMatchObject([fields]);
  expect(stderr).toMatch(warning);
});

test('DTMF caller ID is one event, and its keys are listed too', () => {
  const { events } = roundTrip('callerid', '--number', '555', '--dtmf');
  expect(events.filter(({ type }) => type === 'callerid')).toMatchObject([{ number: '555' }]);
  expect(events.map(({ digit = '' }) => digit).join('')).toBe('A555C');
});

test.each([
  ['callerid', /--number, --anonymous or --out-of-area/],
  ['callerid --number 12345678901234567', /--number is .* 1 to 16 digits/],
  ['callerid --number 1 --name 李', /character 1 of --name/],
  ['callerid --number 1 --time 2026-02-30T09:05', /no such day/],
  ['callerid --anonymous --out-of-area', /cannot be used with/],
  ['vmwi maybe', /on or off/],
])('generate %s is bad usage, and writes nothing', (line, message) => {
  const cwd = tempFolder(onTestFinished);
  const { status, stderr } = voiceband(['generate', ...line.split(' '), '-o', 'a.wav'], { cwd });
  expect([status, stderr.trim().split('\n').length, readdirSync(cwd)]).toEqual([2, 1, []]);
  expect(stderr).toMatch(message);
});

test('detect shows a call-waiting exchange in order, and a hostile name stays text', () => {
  const name = '\x1b[2J\n\x9b';
  const bytes = framed(0x80, [
    ...parameter(4, 'P'),
    ...parameter(7, name),
    ...parameter(0x11, '\x01'),
  ]);
  const parts = [cas(), silence(50), press('D'), silence(60), fsk(bytes, { onHook: false })];
  const input = Buffer.from(pcm(concat(parts)).buffer);
  const detect = (...flags) =>
    voiceband(['detect', '-', '--raw', 's16le', ...flags], { input }).stdout;
  expect(eventsIn(detect('--json'))).toMatchObject([
    { type: 'tone', name: 'cas' },
    { type: 'dtmf', digit: 'D' },
    { type: 'callerid', name, numberAbsence: 'anonymous', parameters: [{ id: 0x11, hex: '01' }] },
  ]);
  expect(detect()).toContain(String.raw`number withheld, "\u001b[2J\n\u009b", parameter 0x11 = 01`);
});
