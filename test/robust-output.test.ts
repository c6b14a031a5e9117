// A full disk, a closed pipe and Ctrl-C, for every command that writes.
import { spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import {
  closeSync,
  existsSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  watch,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { encodeWav } from '@voiceband/audio';
import { encodeG711 } from '@voiceband/core';
import { encodeIfp } from '@voiceband/fmp';
import { ethernet, ipv4, pcap, rtp, udp } from '@voiceband/testing/captures';
import { MAIN, startVoiceband, voiceband } from '@voiceband/testing/command';
import { startPeer } from '@voiceband/testing/live';
import { tempFolder } from '@voiceband/testing/peers';
import { generateDigits } from '@voiceband/tones';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';

const inputs = tempFolder(afterAll);
const input = (name, content) => (writeFileSync(join(inputs, name), content), join(inputs, name));
const keys = input('keys.wav', encodeWav(generateDigits('1234567890')));
const cng = encodeIfp({ type: 'indicator', indicator: 'cng' }, '1998');
const faxFrames = [0, 1, 2].map((n) => ({
  timeMs: n,
  bytes: ethernet(ipv4(udp(Buffer.of(0, n, 1, ...cng, 0, 0)))),
}));
const fax = input('fax.pcap', pcap(faxFrames));
const text = input(
  'text.wav',
  voiceband(['modem', 'send', '--mode', 'v23', '-o', '-'], { input: 'hello' }).bytes,
);

const OLD = 'what was there before';

/** A folder that holds only an earlier version of the output. */
function folderWith(name) {
  const cwd = mkdtempSync(join(inputs, 'out-'));
  writeFileSync(join(cwd, name), OLD);
  const contents = () =>
    readdirSync(cwd).map((file) => [file, readFileSync(join(cwd, file), 'latin1').slice(0, 99)]);
  return { cwd, expectUntouched: () => expect(contents()).toEqual([[name, OLD]]) };
}

// Node ignores SIGXFSZ, so a write past the limit fails as it does on a full disk.
const limited = (args) => ['-c', 'ulimit -f 1 && exec "$@"', 'sh', process.execPath, MAIN, ...args];
const oneLine = (start) =>
  expect.stringMatching(new RegExp(`^voiceband: ${start}: cannot write: [^\n]+\n$`));

const AUDIO_WRITERS = [
  ['generate digits', '123'],
  ['generate tone', 'busy'],
  ['generate callerid', '--number', '5550147'],
  ['generate vmwi', 'on'],
  ['modem send', '--mode', 'tty45'],
  ['process', keys, '--agc'],
].map(([name, ...rest]) => ({ name, args: [...name.split(' '), ...rest, '-o'] }));

const FILE_WRITERS = [
  ...AUDIO_WRITERS.map((each) => ({ ...each, file: 'out.wav' })),
  { name: 'tonegen', args: ['tonegen', input('play.txt', 'p 2000 17\n'), '-t'], file: 'out.wav' },
  { name: 'detect --html', args: ['detect', keys, '--html'], file: 'out.html' },
];

const PRINTERS = [
  ...AUDIO_WRITERS.map(({ name, args }) => ({ name, args: [...args, '-'] })),
  { name: 'detect', args: ['detect', keys] },
  { name: 'modem receive', args: ['modem', 'receive', text, '--mode', 'v23'] },
  { name: 't38 dump', args: ['t38', 'dump', fax] },
  { name: 'tonedet', args: ['tonedet', '-t', keys, input('listen.txt', 'l 40 m\n')] },
  { name: 'listen', args: ['listen', '--rtp', '0', '--duration-ms', '20'] },
];

/** Sends 200 ms of RTP at once, so that nothing is sent to the port after its listener has gone. */
async function sendKey(address) {
  const socket = createSocket('udp4');
  const audio = encodeG711(generateDigits('1'), 'ulaw');
  const packet = rtp({ sequence: 1, timestamp: 0, payload: audio });
  await new Promise((done) =>
    socket.send(packet, Number(address.split(':')[1]), '127.0.0.1', done),
  );
  socket.close();
}

const withoutNotes = (stderr) =>
  stderr.replace(/^.*(listening on|receiving SSRC|no RTP packet came).*\n/gm, '');

describe.runIf(process.platform === 'linux')('a full disk', () => {
  test.each(FILE_WRITERS)('$name keeps the earlier file', ({ args, file }) => {
    const { cwd, expectUntouched } = folderWith(file);
    const run = spawnSync('sh', limited([...args, file]), {
      cwd,
      input: 'hello',
      encoding: 'utf8',
    });
    expect(run).toMatchObject({ status: 1, stderr: oneLine(file) });
    expect(run.stderr).toContain('the file is larger than');
    expectUntouched();
  });

  test.each(PRINTERS)('$name says so of standard output', ({ args }) => {
    const full = openSync('/dev/full', 'w');
    const { status, stderr } = voiceband(args, { input: 'hello', stdio: ['pipe', full, 'pipe'] });
    closeSync(full);
    expect([status, withoutNotes(stderr)]).toEqual([
      1,
      'voiceband: standard output: cannot write: the disk is full\n',
    ]);
  });

  test('listen --record ends, and leaves no file that looks whole', async () => {
    const { cwd, expectUntouched } = folderWith('out.wav');
    const args = limited(['listen', '--rtp', '0', '--record', 'out.wav']);
    const { says, ended } = startPeer('sh', args, onTestFinished, { cwd });
    const [, address] = await says(/listening on (\S+)\n/);
    await sendKey(address);
    const { status, stderr } = await ended;
    expect([status, withoutNotes(stderr)]).toEqual([1, oneLine('out.wav')]);
    expectUntouched();
  });
});

test.each(PRINTERS)('$name ends quietly at a closed pipe', async ({ args }) => {
  const { child, ended } = startVoiceband(args);
  child.stdout.destroy();
  child.stdin.end('hello');
  const { status, stderr } = await ended;
  expect([status, withoutNotes(stderr)]).toEqual([0, '']);
});

describe.runIf(process.platform !== 'win32')('Ctrl-C', () => {
  // Each of these has far more to do than it can before the signal, or waits for more input.
  test.each([
    {
      name: 'generate',
      args: [
        'generate',
        'tone',
        'dial',
        '--duration-ms',
        600_000,
        '--rate',
        192_000,
        '-o',
        'out.wav',
      ],
    },
    {
      name: 'modem send',
      args: ['modem', 'send', '--mode', 'tty45', '--rate', 192_000, '-o', 'out.wav'],
      text: 'A'.repeat(4000),
    },
    { name: 'process', args: ['process', '-', '--raw', 'ulaw', '--agc', '-o', 'out.wav'] },
    { name: 'tonegen', args: ['tonegen', '-t', 'out.wav'] },
  ])('$name keeps the earlier file, and leaves no other', async ({ args, text }) => {
    const { cwd, expectUntouched } = folderWith('out.wav');
    const watcher = watch(cwd);
    const { child, ended } = startVoiceband(args, { cwd });
    onTestFinished(() => void (watcher.close(), child.kill('SIGKILL')));
    if (text) child.stdin.end(text);
    else child.stdin.write(`p 100 17\n#${'.'.repeat(20_000)}\n`);
    // At once, since the moment after the file appears is the likeliest to be missed.
    await Promise.race([once(watcher, 'change'), ended]);
    child.kill('SIGINT');
    expect(await ended).toEqual({ status: null, signal: 'SIGINT', stderr: '' });
    expectUntouched();
  });
});

test('listen --record keeps what it heard when the pipe for its timeline closes', async () => {
  const cwd = mkdtempSync(join(inputs, 'out-'));
  const args = [MAIN, 'listen', '--rtp', 0, '--json', '--record', 'out.wav'];
  const { child, says, ended } = startPeer(process.execPath, args, onTestFinished, { cwd });
  const [, address] = await says(/listening on (\S+)\n/);
  child.stdout.destroy();
  await sendKey(address);
  expect((await ended).status).toBe(0);
  expect(existsSync(join(cwd, 'out.wav')) && statSync(join(cwd, 'out.wav')).size).toBeGreaterThan(
    1500,
  );
});
