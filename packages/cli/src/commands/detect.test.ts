import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { encodeWav } from '@voiceband/audio';
import { encodeG711 } from '@voiceband/core';
import { ethernet, ipv4, pcap, rtp, udp } from '@voiceband/testing/captures';
import { digitsOf, eventsIn, MAIN, startVoiceband, voiceband } from '@voiceband/testing/command';
import { runPeer, tempFolder } from '@voiceband/testing/peers';
import { concat, mix, pcm, press, silence } from '@voiceband/testing/signals';
import { afterAll, expect, test } from 'vitest';

const cwd = tempFolder(afterAll);
const detect = (args, options = {}) => voiceband(['detect', ...args], { cwd, ...options });
const near = (value, within) => expect.toSatisfy((actual) => Math.abs(actual - value) <= within);

function save(file, bytes) {
  writeFileSync(join(cwd, file), bytes);
  return file;
}

/** One channel, from presses as [key, startMs, durationMs]. */
function line(lengthMs, presses, sampleRate = 8000) {
  const signals = presses.map(([key, startMs, durationMs = 80]) =>
    concat([silence(startMs, sampleRate), press(key, { durationMs, sampleRate })]),
  );
  return pcm(mix(silence(lengthMs, sampleRate), ...signals));
}

const short = line(600, [
  ['4', 100],
  ['2', 300],
]);
save('short.wav', encodeWav(short));

test.each([8000, 11025, 48000])('--json gives each press of a %i Hz file', (sampleRate) => {
  const samples = line(
    2530,
    [
      ['1', 0],
      ['#', 960],
      ['D', 2480, 50],
    ],
    sampleRate,
  );
  const file = save('a.wav', encodeWav(samples, { sampleRate }));
  const event = (digit, startMs, durationMs) => ({
    ...{ type: 'dtmf', channel: 0, startMs: near(startMs, 10), durationMs: near(durationMs, 10) },
    ...{ digit, levelDbm0: expect.any(Number), source: 'inband', file },
  });
  const { status, stdout, stderr } = detect(['--json', file]);
  expect(eventsIn(stdout)).toEqual([event('1', 0, 80), event('#', 960, 80), event('D', 2480, 50)]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
});

test('events come in order of start, though a long press ends after later ones', () => {
  const left = line(30_000, [
    ['1', 500, 25_000],
    ['2', 28_000],
  ]);
  const right = line(30_000, [
    ['3', 200],
    ['4', 1000],
    ['5', 15_000],
    ['6', 29_000],
  ]);
  const file = save('stereo.wav', encodeWav([left, right]));
  const events = eventsIn(detect(['--json', file]).stdout);
  expect(events.map(({ channel, digit }) => `${channel}:${digit}`).join(' ')).toBe(
    '1:3 0:1 1:4 1:5 0:2 1:6',
  );

  const { stdout } = detect([file]);
  expect(stdout).toMatch(
    /^stereo\.wav: WAV.*, 8000 Hz, 2 channels\n +0:00\.\d{3} {2}channel 1 +\d+ ms {2}digit 3 at -/,
  );
  expect(stdout).toMatch(/\nDigits on channel 0: 12\nDigits on channel 1: 3456\n$/);
});

test('silence is a success, and says so unless the output is JSON', () => {
  const file = save('quiet.wav', encodeWav(line(1500, [])));
  const stdout = expect.stringContaining('\nNothing heard in 0:01.500');
  expect(detect([file])).toMatchObject({ status: 0, stdout });
  expect(detect(['--json', file])).toMatchObject({ status: 0, stdout: '', stderr: '' });
});

test.each([
  [[], encodeWav(short)],
  [['--raw', 'alaw'], encodeG711(short, 'alaw')],
  [
    ['--raw', 's16le', '--rate', 16000],
    line(
      600,
      [
        ['4', 100],
        ['2', 300],
      ],
      16000,
    ),
  ],
])('reads standard input with %j', (flags, input) => {
  expect(digitsOf(eventsIn(detect(['--json', ...flags, '-'], { input }).stdout))).toBe('42');
});

test('goes on past bad files, with one line for each, and exits with 1', () => {
  const bad = [
    'missing.wav',
    save('empty.wav', ''),
    save('page.wav', '<!DOCTYPE html><html>'),
    '.',
  ];
  const { status, stdout, stderr } = detect(['--json', ...bad, 'short.wav']);
  expect(stderr.trimEnd().split('\n')).toEqual([
    expect.stringMatching(/^voiceband: missing\.wav: .*no such file/),
    expect.stringMatching(/^voiceband: empty\.wav: .*empty/),
    expect.stringMatching(/^voiceband: page\.wav: .*web page/),
    expect.stringMatching(/^voiceband: \.: .*folder/),
  ]);
  expect(digitsOf(eventsIn(stdout))).toBe('42');
  expect(status).toBe(1);
});

test('audio with no header and no known ending points to --raw', () => {
  const { status, stderr } = detect([save('call.bin', short)]);
  expect(stderr).toMatch(/^voiceband: call\.bin: .* with --raw\n$/);
  expect(status).toBe(1);
});

test('a file that is cut short is heard, with a warning', () => {
  const { status, stdout, stderr } = detect([save('cut.wav', encodeWav(short).subarray(0, 4000))]);
  expect(stderr).toMatch(/^voiceband: cut\.wav: warning: .*\n$/);
  expect(stdout).toContain('Digits: 4\n');
  expect(status).toBe(0);
});

test('control characters in a name stay text', () => {
  const file = save('é\x1b[2J\n\x9b\u202e.wav', encodeWav(short));
  const shown = 'é\\u001b[2J\\u000a\\u009b\\u202e.wav';
  const human = detect([file, `${file}x`]);
  expect(human.stdout).toContain(`${shown}: `);
  expect(human.stderr).toContain(`${shown}x: `);
  const { stdout } = detect(['--json', file]);
  expect(stdout).toContain('\\u009b\\u202e');
  expect(eventsIn(stdout)[0].file).toBe(file);
});

test('prints while its input is still open, and ends quietly when its reader leaves', async () => {
  const { child, ended } = startVoiceband(['detect', '--json', '--raw', 'ulaw', '-']);
  const audio = encodeG711(line(3000, [['7', 100]]), 'ulaw');
  child.stdin.write(audio);
  const [first] = await once(child.stdout, 'data');
  expect(JSON.parse(first).digit).toBe('7');
  child.stdout.destroy();
  await once(child.stdout, 'close');
  child.stdin.write(audio);
  expect(await ended).toEqual({ status: 0, signal: null, stderr: '' });
});

test('a long file gets a progress bar on a terminal alone, and it is erased', () => {
  const file = save('long.ulaw', Buffer.alloc(11 * 60 * 8000, 0xff));
  const NODE_OPTIONS = '--import data:text/javascript,process.stderr.isTTY=true';
  const { stderr } = detect([file], { env: { ...process.env, TERM: 'xterm', NODE_OPTIONS } });
  expect(stderr).toMatch(/\d+% \[[#.]{30}\] \d+:\d\d/);
  expect(stderr.endsWith('\r\x1b[K')).toBe(true);
  expect(detect([file]).stderr).toBe('');
});

const capture = pcap(
  [160, 320, 480].map((duration, sequence) => {
    const payload = Buffer.of(11, duration === 480 ? 0x8a : 10, duration >> 8, duration);
    const packet = rtp({ payloadType: 97, sequence, timestamp: 0, ssrc: 0xabc, payload });
    return { timeMs: 20 * sequence, bytes: ethernet(ipv4(udp(packet))) };
  }),
);

test('a capture is known by its content, in a file, on standard input and gzipped', () => {
  expect(detect([save('capture.wav', capture)]).stdout.split('\n')).toEqual([
    'capture.wav: packet capture',
    'Channel 0 begins at 0:00.000: SSRC 0x00000abc, 192.0.2.1:4000 to 192.0.2.2:5000, telephone events',
    '  0:00.000  channel 0     60 ms  digit # at -10.0 dBm0 (RFC 4733)',
    'Digits on channel 0: #',
    '',
  ]);
  for (const input of [capture, gzipSync(capture)]) {
    expect(eventsIn(detect(['--json', '-'], { input }).stdout)).toEqual([
      {
        ...{ type: 'dtmf', channel: 0, startMs: 0, durationMs: 60, digit: '#', levelDbm0: -10 },
        ...{ source: 'rfc4733', ssrc: '0x00000abc', from: '192.0.2.1:4000', to: '192.0.2.2:5000' },
        file: '-',
      },
    ]);
  }
});

test.each([
  ['cut short', capture.subarray(0, -3), 0, /warning: the capture is cut short/],
  ['damaged', Buffer.concat([capture, Buffer.alloc(16, 0xff)]), 1, /the capture is damaged/],
])('a capture that is %s gives what it has', (_, input, status, message) => {
  const run = detect(['--json', '-'], { input });
  expect([run.status, digitsOf(eventsIn(run.stdout))]).toEqual([status, '#']);
  expect(run.stderr).toMatch(message);
});

test.skipIf(process.platform === 'win32')('a named pipe may hold a capture or audio', () => {
  const script = '"$0" "$1" detect --json <(cat piped.pcap) <(cat short.wav)';
  save('piped.pcap', capture);
  const stdout = runPeer('bash', ['-c', script, process.execPath, MAIN], { cwd });
  expect(digitsOf(eventsIn(String(stdout)))).toBe('#42');
});
