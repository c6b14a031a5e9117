import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { encodeWav } from '@voiceband/audio';
import { MAIN } from '@voiceband/testing/command';
import { tempFolder } from '@voiceband/testing/peers';
import { concat, KEYS, pcm, press, silence } from '@voiceband/testing/signals';
import { afterAll, expect, test } from 'vitest';
import { Reorderer } from './detect-order';
import { threadsWanted } from './detect-parallel';

const cwd = tempFolder(afterAll);

function save(file, bytes) {
  writeFileSync(join(cwd, file), bytes);
  return file;
}

// Sets the count of cores, and notes how many files the threads finish. Its slow clock makes the
// work look long, and the main thread waits for the others to load, however fast the machine is.
save(
  'spy.cjs',
  `const { isMainThread, parentPort, Worker } = require('node:worker_threads');
  const { CORES, DEADLY } = process.env;
  const seen = { threads: 0, files: 0 };
  if (isMainThread) {
    require('node:os').availableParallelism = () => Number(CORES);
    const now = performance.now.bind(performance);
    performance.now = () => 1000 * now();
    const promises = require('node:fs/promises');
    const { open } = promises;
    let loading = new Promise((done) => setTimeout(done, 120));
    promises.open = async (...args) => (await loading, await loading, open(...args));
    require('node:module').syncBuiltinESMExports();
    process.on('worker', (worker) => {
      seen.threads++;
      loading = new Promise((done) => worker.once('message', done));
      worker.on('message', (batch) => (seen.files += batch.at(-1)?.[0] === 'end'));
    });
    process.on('exit', () => require('node:fs').writeFileSync('seen.json', JSON.stringify(seen)));
  } else if (DEADLY) {
    const post = parentPort.postMessage.bind(parentPort);
    parentPort.postMessage = (batch) => (batch.length > 0 ? process.exit(3) : post(batch));
  }`,
);

/** Standard error is joined to standard output, so that their order shows. */
function detect(args, env) {
  const command = ['-c', '"$@" 2>&1', 'sh', process.execPath, '-r', './spy.cjs', MAIN, 'detect'];
  const options = { cwd, env: { ...process.env, ...env }, encoding: 'utf8', timeout: 50_000 };
  const { status, stdout } = spawnSync('sh', [...command, ...args], options);
  return { status, stdout, seen: JSON.parse(readFileSync(join(cwd, 'seen.json'), 'utf8')) };
}

const dialling = (key, times) =>
  encodeWav(pcm(concat(Array(times).fill(concat([press(key, { durationMs: 80 }), silence(920)])))));
const good = [...KEYS].map((key, n) => save(`${n}.wav`, dialling(key, 1 + ((n * 7) % 20))));
mkdirSync(join(cwd, 'folder'));
const bad = [
  save('cut.wav', dialling('5', 3).subarray(0, 30_000)),
  save('empty.wav', ''),
  'missing.wav',
  'folder',
];
const files = good.flatMap((file, n) => [file, bad[n % bad.length]]);

test.each([[[]], [['--json']]])('threads change nothing in the output of %j', (flags) => {
  const [alone, shared] = [1, 3].map((CORES) => detect([...flags, ...files], { CORES }));
  expect([alone.seen.threads, shared.seen.threads]).toEqual([0, 2]);
  expect(shared.seen.files).toBeGreaterThan(0);
  expect([shared.status, shared.stdout]).toEqual([1, alone.stdout]);
  expect(shared.stdout).toMatch(/0\.wav[^]*cut\.wav: warning[^]*1\.wav[^]*empty\.wav: [^]*15\.wav/);
});

test('a thread that dies costs one file, which is named', () => {
  const { status, stdout } = detect(good, { CORES: 2, DEADLY: 1 });
  expect(status).toBe(1);
  expect(stdout.match(/^voiceband: .*/gm)).toEqual([
    expect.stringMatching(/\d\.wav: the thread that was reading it ended/),
  ]);
  expect(stdout.match(/\d+\.wav(?=: )/g)).toEqual(good);
});

test('one file, or a few tiny ones, start no thread', () => {
  for (const few of [[save('long.wav', dialling('1', 100))], Array(5).fill(good[0])])
    expect(detect(few, { CORES: 8 })).toMatchObject({ status: 0, seen: { threads: 0 } });
});

test.each([
  ['work that is nearly done', { waitingBytes: 5e6 }, 0],
  ['a second of work', { waitingBytes: 2e7 }, 2],
  ['one more file', { waitingFiles: 1 }, 1],
  ['much work', {}, 7],
])('threads for %s', (_, state, count) => {
  const usual = { cores: 8, elapsedMs: 100, doneBytes: 2e6, waitingBytes: 1e9, waitingFiles: 99 };
  expect(threadsWanted({ ...usual, ...state })).toBe(count);
});

test('files that are ahead wait once 4 million characters are held, and the first never does', async () => {
  const printed = [];
  const order = new Reorderer({ print: ([line]) => printed.push(line[0]), end() {} });
  let accepted = 0;
  const ahead = (async () => {
    for (; accepted < 10; accepted++) await order.add(1, [['print', ['b'.repeat(1_100_000)]]]);
    await order.add(1, [['end']]);
  })();
  await turn();
  await order.add(0, [['print', ['a']]]);
  expect(accepted).toBe(3);
  await order.add(0, [['end']]);
  await Promise.all([ahead, order.written(2)]);
  expect(printed.join('')).toBe('abbbbbbbbbb');
});

test('a named pipe with no header gets the hint about --raw', () => {
  const script = 'mkfifo pipe; head -c 4000 /dev/zero > pipe & "$@" detect pipe';
  const run = spawnSync('sh', ['-c', script, 'sh', process.execPath, MAIN], { cwd });
  expect(String(run.stderr)).toMatch(/^voiceband: pipe: .* with --raw\n$/);
});
