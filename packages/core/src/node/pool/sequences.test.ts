import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { openPool } from '@voiceband/core/node';
import { tempFolder } from '@voiceband/testing/peers';
import { seeded } from '@voiceband/testing/signals';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';

const file = join(tempFolder(afterAll), 'worker.mjs');

/** Each order can be a call's request, or a message to it. Threads note their deaths in `doomed`. */
const WORKER = `
  import { threadId, workerData as doomed } from 'node:worker_threads';
  import { openModule } from '../../index';
  import { servePool } from '../index';
  const module = openModule().on('error', () => {});
  const open = new Set();
  const dying = (die) => () => { doomed[threadId % doomed.length] = 1; die(); };
  const orders = {
    slow: () => new Promise((done) => setTimeout(done, 5)),
    close: (call) => call.close(),
    count: (call) => call.send(open.size),
    refuse() { throw new Error('refused'); },
    refuseOddly() { throw Object.create(null); },
    refuseUncopiably() { throw Object.assign(new Error(), { message: () => {} }); },
    throw: dying(() => process.nextTick(() => { throw new Error('boom'); })),
    throwNull: dying(() => process.nextTick(() => { throw null; })),
    exit: dying(() => process.exit(0)),
    closeModule: dying(() => module.close()),
  };
  servePool(module, async (call, order) => {
    open.add(call);
    call.signal.onabort = () => open.delete(call);
    call.on('message', (order) => orders[order](call));
    await orders[order]?.(call);
    return threadId;
  });`;

const REFUSALS = ['refuse', 'refuseOddly', 'refuseUncopiably'];
const DEATHS = ['throw', 'throwNull', 'exit', 'closeModule'];

beforeAll(async () => {
  const stdin = { contents: WORKER, resolveDir: import.meta.dirname };
  await build({ stdin, outfile: file, bundle: true, platform: 'node', format: 'esm' });
}, 60_000);

/** How many calls its worker has open, or nothing if the call ends first. */
function countAt(call) {
  const answered = new Promise((done) => call.once('message', done));
  call.send('count');
  return Promise.race([answered, call.ended.then(() => undefined)]);
}

test.each([1, 2, 3, 4, 5, 6])(
  'in any order of calls, every promise settles and a death takes only its own calls (seed %i)',
  async (seed) => {
    const random = seeded(seed);
    const pick = (list) => list[Math.floor(random() * list.length)];
    const doomed = new Uint8Array(new SharedArrayBuffer(1024));
    const isDoomed = (call) => doomed[call.answer % doomed.length] === 1;
    const options = { size: pick([1, 2, 2, 3]), maxCallsPerWorker: pick([4, 100]) };
    const pool = await openPool(file, { ...options, hangTimeoutMs: 60_000, workerData: doomed });
    onTestFinished(() => pool.close());
    const [calls, placings, refusals, deaths] = [[], [], [], []];
    const closed = new Set();

    function place(order) {
      const placed = (call) => {
        calls.push(call);
        if (order === 'close') closed.add(call);
        // The application acts again from inside the pool's own callbacks.
        if (random() < 0.2) call.signal.onabort = () => pick(mild)();
      };
      placings.push(pool.place(order).then(placed, (error) => refusals.push({ order, error })));
    }
    const end = (call, how) => call && closed.add(call) && how(call);
    const mild = [
      () => place(),
      () => place(),
      () => place(pick(['slow', 'close', ...REFUSALS])),
      () => end(pick(calls), (call) => call.close()),
      () => end(pick(calls), (call) => call.send('close')),
      () => pick(calls)?.send('refuse'),
    ];
    const kills = [() => place(pick(DEATHS)), () => pick(calls)?.send(pick(DEATHS))];
    const waits = [turn, turn, () => Promise.all(placings)];
    pool.on('worker-died', (death) => deaths.push(death) && pick(mild)());
    for (let n = 0; n < 120; n++) {
      if (random() < 0.25) await pick(waits)();
      pick(random() < 0.04 ? kills : mild)();
    }

    if (seed % 3 !== 0) {
      // Once a round of questions has passed with nothing new, both ends must agree.
      const state = () => [placings.length, calls.map(({ signal }) => signal.aborted)].join();
      let before, counts;
      for (let quiet = 0; quiet < 2; quiet = state() === before ? quiet + 1 : 0) {
        before = state();
        await Promise.all([...placings, ...calls.filter(isDoomed).map(({ ended }) => ended)]);
        counts = await Promise.all(calls.map(countAt));
      }
      const alive = calls.filter((call) => !closed.has(call) && !isDoomed(call));
      const sharing = ({ worker }) => alive.filter((call) => call.worker === worker).length;
      expect(counts).toEqual(
        calls.map((call) => (alive.includes(call) ? sharing(call) : undefined)),
      );
      for (const each of pool.info()) expect(each.callCount).toBe(sharing(each));
    }

    await Promise.all([pool.close(), pool.close()]);
    await Promise.all(placings);
    for (const call of calls) {
      const reasons = ['pool-closed'];
      if (isDoomed(call)) reasons.push('worker-died');
      if (closed.has(call)) reasons.push('closed', 'closed-by-peer');
      expect(reasons).toContain((await call.ended).reason);
    }
    for (const { order, error } of refusals) {
      expect(error).toBeInstanceOf(Error);
      if (!REFUSALS.includes(order)) expect(error.code).toMatch(/NO_CAPACITY|NO_SUCH_MODULE/);
    }
    expect(deaths.length).toBeLessThanOrEqual(doomed.filter(Boolean).length);
    expect(pool.info().filter(({ callCount, module }) => callCount > 0 || module)).toEqual([]);
  },
  60_000,
);
