// Whole calls in a pool of two workers, in real time. No digit may be lost or doubled, every
// recording must play and every promise settle, and memory and open files must stay flat. A killed
// worker may cost only its own calls, and at twice the load that fits, new calls must be refused.
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeWav } from '@voiceband/audio';
import { callFirmware } from '@voiceband/call';
import { openModule } from '@voiceband/core';
import { openPool } from '@voiceband/core/node';
import { faxFirmware } from '@voiceband/fax';
import { generateTone } from '@voiceband/tones';
import { Random } from '../../lib/random.js';
import { codecsOf, KINDS, makeCall, until } from './caller.js';

const WORKERS = 2;
/** Each takes a tenth of a worker, so this is twice what they can hold. */
const COSTLY_CALLS = 2 * 10 * WORKERS;
const COSTLY_GAP_MS = 250;
/** The most that may be gained between the warm-up and the end. Caches fill, but no call may stay. */
const MOST_GROWTH = { openFiles: 0, taskCount: 0, memoryUsedBytes: 0, heapBytes: 500_000 };
/** The kernels' memory doubles when it is full, so it may reach twice what the calls at once need. */
const RESERVED_BYTES_A_CALL = 2 * 128 * 1024;

const after = (ms) => {
  const endsAt = performance.now() + ms;
  return () => performance.now() >= endsAt;
};

/** A call with no media on the given worker, by which to give it an order. */
async function reach({ pool }, worker) {
  // The other workers keep what they are given, until the choice falls on this one.
  const others = [];
  try {
    for (const isLate = after(30_000); !isLate(); await sleep(20)) {
      const placed = await pool.place().catch(() => {});
      if (placed?.worker === worker) return placed;
      if (placed) others.push(placed);
    }
    throw new Error(`worker ${worker} takes no calls`);
  } finally {
    for (const placed of others) placed.close();
  }
}

/** What the process and its last worker, which is never killed, hold while there are no calls. */
async function usage(run) {
  const placed = await reach(run, WORKERS - 1);
  const answer = new Promise((resolve) => placed.once('message', resolve));
  placed.send('usage');
  const ofWorker = await Promise.race([answer, placed.ended]);
  placed.close();
  return { ...ofWorker, openFiles: readdirSync('/dev/fd').length };
}

/** Keeps `calls` going for a time. Half of them hang up at a random moment. */
async function traffic(run, calls, durationMs) {
  const isOver = after(durationMs);
  const line = async (_, n) => {
    for (let turn = n; !isOver(); turn++) {
      const [random, kind] = [run.random(), KINDS[turn % KINDS.length]];
      const lengthMs = random.below(kind.startsWith('fax') ? 16_000 : 8000);
      const hangsUp = turn > n && random.oneIn(2);
      const plan = hangsUp ? { isOver, hangUpMs: lengthMs } : { isOver: after(lengthMs) };
      if (!(await makeCall(run, kind, random, plan))) await sleep(200);
    }
  };
  await Promise.all(Array.from({ length: calls }, line));
}

/** Starts calls until the worker has been given one, and returns the promises of them all. */
async function callWorker(run, worker, kind, plan) {
  const calls = [];
  for (const isLate = after(60_000); !isLate(); await sleep(200)) {
    const given = await new Promise((onPlaced) =>
      calls.push(makeCall(run, kind, run.random(), { ...plan, onPlaced })),
    );
    if (given === worker) return calls;
  }
  throw new Error(`worker ${worker} takes no calls`);
}

/** Has the worker that is measured meet every kind of call in every codec, and so load all that they need. */
async function warmUp(run) {
  const calls = [];
  for (const kind of KINDS) {
    for (const codec of codecsOf(kind))
      calls.push(...(await callWorker(run, WORKERS - 1, kind, { isOver: after(5000), codec })));
  }
  await Promise.all(calls);
}

async function killFirstWorker(run) {
  const { pool } = run;
  const placed = await reach(run, 0);
  const isOver = () => run.killedWorker !== undefined && pool.info()[0].module !== undefined;
  const calls = [];
  for (let n = 0; n < WORKERS; n++) calls.push(...(await callWorker(run, n, 'menu', { isOver })));
  await sleep(2000);
  placed.send('die');
  await placed.ended;
  await until('the worker was not replaced', isOver);
  await Promise.all(calls);
  if (run.tally.killed === 0) run.fail('no call ended with its worker');
}

async function overload(run) {
  const isOver = after(COSTLY_CALLS * COSTLY_GAP_MS + 3000);
  const calls = [];
  while (calls.length < COSTLY_CALLS) {
    calls.push(makeCall(run, 'costly', run.random(), { isOver }));
    await sleep(COSTLY_GAP_MS);
  }
  const taken = (await Promise.all(calls)).filter(Boolean).length;
  if (taken === 0 || taken === COSTLY_CALLS)
    run.fail(`${taken} of ${COSTLY_CALLS} costly calls were taken`);
  for (let worker = 0; worker < WORKERS; worker++) (await reach(run, worker)).close();
  return { offered: COSTLY_CALLS, taken };
}

async function runPhases(run, { calls, durationMs }) {
  await warmUp(run);
  const before = await usage(run);
  const killing = sleep(0.3 * durationMs).then(() => killFirstWorker(run));
  await Promise.all([traffic(run, calls, durationMs), killing]);
  const costly = await overload(run);
  const now = await usage(run);
  if (now.threadId !== before.threadId) run.fail('the other worker was replaced too');
  const growth = {};
  const limits = { ...MOST_GROWTH, memoryReservedBytes: calls * RESERVED_BYTES_A_CALL };
  for (const [name, most] of Object.entries(limits)) {
    growth[name] = now[name] - before[name];
    if (!(growth[name] <= most)) run.fail(`${name} grew by ${growth[name]}`);
  }
  return { costly, growth };
}

/** Resolves with `failures`, a list of sentences, and with counts of what was done. */
export async function soakPool({ calls, durationMs, seed = 1, onFailure = () => {} }) {
  const folder = mkdtempSync(join(tmpdir(), 'voiceband-soak-'));
  const [failures, reports] = [[], new Map()];
  const fail = (text) => onFailure(text, failures.push(text));
  const prompt = join(folder, 'prompt.wav');
  writeFileSync(prompt, encodeWav(generateTone('beep', { durationMs: 600 }), { sampleRate: 8000 }));
  const channel = new BroadcastChannel('reports');
  channel.onmessage = ({ data }) =>
    data.error ? fail(data.error.stack) : reports.set(data.id, data);
  const phones = openModule({ firmware: [callFirmware, faxFirmware] });
  phones.on('error', (error) => fail(`a phone: ${error.stack}`));
  const pool = await openPool(new URL('worker.js', import.meta.url), {
    size: WORKERS,
    maxThreadLoad: 0.7,
    // A snapshot of the heap stops a worker for some seconds.
    hangTimeoutMs: 60_000,
  });
  const tally = {
    calls: 0,
    digits: 0,
    recordings: 0,
    faxes: 0,
    reoffers: 0,
    lost: 0,
    junk: 0,
    killed: 0,
    refused: 0,
  };
  let streams = 0;
  const random = () => new Random(seed, streams++);
  const run = { pool, phones, folder, prompt, reports, tally, fail, random, nextId: 0 };
  pool.on('worker-died', ({ worker, error }) => {
    if (worker !== 0 || run.killedWorker !== undefined) fail(error.stack);
    run.killedWorker = worker;
  });
  try {
    return { ...(await runPhases(run, { calls, durationMs })), tally, failures };
  } finally {
    await pool.close();
    phones.close();
    channel.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
