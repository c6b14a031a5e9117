import { once } from 'node:events';
import {
  closeSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { startVoiceband, voiceband } from '@voiceband/testing/command';
import { samplesOf, tempFolder } from '@voiceband/testing/peers';
import { levelAt } from '@voiceband/testing/signals';
import { afterAll, expect, onTestFinished, test } from 'vitest';

const folder = tempFolder(afterAll);
const options = { cwd: folder, env: { ...process.env, TMPDIR: folder } };
const run = (args, lines) => voiceband(args, { ...options, input: lines.join('\n') });
const answers = ({ stdout }) => stdout.trim().split('\n').slice(1);

test('tonegen writes exactly what was played, and prints ids', () => {
  const commands = ['# a test tone', 'f 1004 -16', 't 26 0', 'p 1013 29', 'd 50 30 "1#"', "' done"];
  const result = run(
    ['tonegen', '-x', 'x:card.invalid/key', '-tout.wav'],
    [...commands, 'q', 'p 9 1'],
  );
  expect(result).toMatchObject({
    status: 0,
    stdout: 'mx:card.invalid/key[0]\nid = 26\nid = 29\ndone\n',
  });
  const samples = samplesOf(readFileSync(join(folder, 'out.wav')).subarray(44));
  expect(samples.length).toBe(8 * (1013 + 160));
  expect(levelAt(samples.subarray(0, 8000), 1004)).toBeCloseTo(-16, 1);
});

test("tonedet hears tonegen's UK ringing, by the pre-loaded table and by a new one", () => {
  run(['tonegen', '-t', 'ring.wav'], ['c 10000 r =17 400 208 =17 400 2000']);
  expect(new Set(answers(run(['tonedet', '-t', 'ring.wav'], ['l c'])))).toEqual(
    new Set(['CPTone: 4 0']),
  );
  const own = run(
    ['tonedet', '-t', 'ring.wav'],
    ['r 1', 'c 40 1 288 512 0 128 256 1 288 512', 'l c'],
  );
  expect(answers(own)).toEqual(Array(4).fill('CPTone: 40 0'));
});

test.each([
  [
    [
      'f 679.6875 710.9375',
      't 0+4 4+4 0.0794 0.7556 1e8 10',
      'j 0 3rdPeak 0.0794',
      'j 0 0f 0.0794',
      'l 40E m s2',
    ],
    ['id = 15', 'id = 2', 'Digit *: 42 0', 'Digit 6: 54 0'],
  ],
  [['l 64'], ['Tone: 3 0', 'Tone: 1 2']],
  [
    ['l 1L'],
    [
      expect.stringMatching(/^Tone: 3 (9\d|10\d)$/),
      expect.stringMatching(/^Tone: 513 (9\d|10\d)$/),
    ],
  ],
  [['j 0 MinPower 4.5e11', 'l 40 m'], []],
])('tonedet: %j', (commands, expected) => {
  if (!existsSync(join(folder, 'keys.wav'))) run(['tonegen', '-t', 'keys.wav'], ['d 100 100 "*6"']);
  const result = run(['tonedet', '-t', 'keys.wav'], commands);
  expect([result.status, result.stderr, answers(result)]).toEqual([0, '', expected]);
});

test.each([[[]], [['-']], [['own.wav']]])('tonegen %j never replaces its commands', (args) => {
  const file = join(folder, 'own.wav');
  writeFileSync(file, 'p 100 1');
  const input = openSync(file);
  onTestFinished(() => closeSync(input));
  const stdio = [input, 'pipe', 'pipe'];
  const { status } = voiceband(['tonegen', '-t', 'own.wav', ...args], { ...options, stdio });
  expect([status, readFileSync(file, 'utf8')]).toEqual([2, 'p 100 1']);
});

test('each module has its own tables', () => {
  const commands = ['f 500 -10', 'm 1', 'f 500 -10', 'm x:b/k[2]', 'm 0', 'f 500 -10'];
  expect(
    run(['tonegen', '-t', 'none.wav', '-x', 'x:a/k[0,3]'], commands).stdout.split('\n'),
  ).toEqual([
    ...['mx:a/k[0]', 'id = 26', 'mx:a/k[3]', 'id = 26', 'mx:b/k[2]', 'mx:a/k[0]', 'id = 27', ''],
  ]);
});

test('a bad line gets its number and the right form, the rest runs, and the exit code is 1', () => {
  const lines = [
    'p 100',
    '',
    'z',
    'p 100 99',
    'p 0 1',
    'd 50 50 "1x"',
    '\tp\t100  1  ',
    'p 100 1 1',
  ];
  writeFileSync(join(folder, 'bad.txt'), `\ufeff${lines.join('\r\n')}`, 'utf16le');
  const { status, stderr } = run(['tonegen', '-t', 'rest.wav', 'bad.txt'], []);
  expect(status).toBe(1);
  expect(stderr.match(/(?<=line )\d+/g)).toEqual(['1', '3', '4', '5', '6', '8']);
  expect(stderr).toContain('line 1: CODE is missing. The form is: p DUR CODE\n');
  expect(statSync(join(folder, 'rest.wav')).size).toBe(44 + 1600);
});

test.each([
  [['tonedet', '-t', 'missing.wav'], 1, 'missing.wav: '],
  [['tonegen', '-t', '64:x'], 2, 'expected STREAM:TIMESLOT'],
  [['tonegen', '-t', '64:0', '-x', '12345'], 2, 'names no card'],
])('refuses %j', (args, status, message) => {
  expect(run(args, [])).toMatchObject({ status, stderr: expect.stringContaining(message) });
});

/** Starts a program. `printed(text)` resolves once it has printed that. */
function start(args, commands) {
  const { child, ended } = startVoiceband(args, options);
  onTestFinished(() => void child.kill('SIGKILL'));
  let stdout = '';
  child.stdout.on('data', (text) => (stdout += text));
  child.stdin.write(`${commands}\n' ready\n`);
  const printed = async (text) => {
    while (!stdout.includes(text)) await once(child.stdout, 'data');
    return stdout;
  };
  return { child, ended, printed };
}

test('a timeslot reaches its listeners alone, whichever starts first, and is cleared after a crash', async () => {
  const early = start(['tonedet', '-t', '64:0'], 'l 40 m');
  const other = start(['tonedet', '-t', '64:1'], 'l 40 m');
  const sender = start(['tonegen', '-t64:0'], '');
  await Promise.all([early, other, sender].map(({ printed }) => printed('ready')));
  const late = start(['tonedet', '-t64:0'], 'l 40 m');
  late.child.stdin.end();
  await late.printed('ready');

  sender.child.stdin.end('d 60 60 "*1"\n');
  for (const { printed } of [early, late]) await printed('Digit *: 42 0\nDigit 1: 49 0\n');
  expect(await sender.ended).toMatchObject({ status: 0, stderr: '' });
  expect(await other.printed('')).not.toContain('Digit');

  const slots = join(folder, `voiceband-slots-${process.getuid()}`);
  expect(statSync(slots).mode & 0o777).toBe(0o700);
  other.child.kill('SIGKILL');
  late.child.kill('SIGTERM');
  await Promise.all([other.ended, late.ended]);
  expect(readdirSync(slots)).toHaveLength(2);
  run(['tonegen', '-t', '64:0'], ['d 60 60 "9"']);
  await early.printed('Digit 9');
  early.child.stdin.write('q\n');
  expect((await early.ended).status).toBe(0);
  expect(readdirSync(slots)).toEqual([]);
}, 60_000);
