import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openModule, VoicebandError } from '@voiceband/core';
import { openPool, servePool } from '@voiceband/core/node';
import { tempFolder } from '@voiceband/testing/peers';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { leastLoaded } from './placement';

const folder = tempFolder(afterAll);
const file = join(folder, 'worker.mjs');

const WORKER = `
  import { writeFileSync } from 'node:fs';
  import { workerData } from 'node:worker_threads';
  import { hostOf, openModule } from '../../index';
  import { bindUdp, servePool } from '../index';
  const module = openModule();
  const host = hostOf(module, 'test');
  const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  let failAtTop;
  const failing = new Promise((resolve) => (failAtTop = resolve));
  const orders = {
    async failAtTop() {
      const [socket] = await bindUdp(host.scope, 'test', { address: '127.0.0.1' }, () => {});
      setImmediate(failAtTop, socket);
    },
    throw: () => setTimeout(() => { throw new Error('boom'); }),
    exit: () => process.exit(7),
    hang: () => { for (;;) block(1000); },
    closeModule: () => module.close(),
    close: (call) => { call.send('bye'); call.close(); },
    refuse: () => module.allocChannel('sideways'),
    uncopiable: () => () => {},
    early: (call) => { for (let n = 0; n < 300; n++) call.send(n); },
    overload(call) {
      const scope = host.scope.child();
      scope.addTask({ run() { host.keepAlive(); block(40); } });
      call.ended.then(() => scope.close());
    },
  };
  servePool(module, async (call, order) => {
    call.on('message', (message) => (orders[message] ? orders[message](call) : call.send([message])));
    if (order?.noteEndIn) call.ended.then(({ reason }) => writeFileSync(order.noteEndIn, reason));
    return orders[order]?.(call) ?? workerData;
  });
  if (workerData === 'awaits') {
    const socket = await failing;
    socket.send(Uint8Array.of(1), socket);
    throw new Error('boom');
  }`;

beforeAll(async () => {
  const stdin = { contents: WORKER, resolveDir: import.meta.dirname };
  await build({ stdin, outfile: file, bundle: true, platform: 'node', format: 'esm' });
}, 60_000);

async function newPool(options = {}) {
  const pool = await openPool(file, { size: 2, hangTimeoutMs: 60_000, ...options });
  onTestFinished(() => pool.close());
  return pool;
}

const next = (emitter, name) => new Promise((done) => emitter.once(name, done));
const echo = (call, message) => call.send(message) && next(call, 'message');
const counts = (pool) => pool.info().map(({ callCount }) => callCount);

test('calls spread over the workers up to their limit, and talk both ways', async () => {
  const pool = await newPool({ maxCallsPerWorker: 3, workerData: { greeting: 'hello' } });
  const calls = await Promise.all(Array.from({ length: 6 }, () => pool.place()));
  expect([counts(pool), calls[5].answer]).toEqual([[3, 3], { greeting: 'hello' }]);
  expect(await Promise.all(calls.map(echo))).toEqual([[0], [1], [2], [3], [4], [5]]);
  await expect(pool.place()).rejects.toMatchObject({ code: 'ERR_SM_NO_CAPACITY' });

  expect(await echo(calls[0], 'close')).toBe('bye');
  expect(await calls[0].ended).toEqual({ reason: 'closed-by-peer' });
  expect([calls[0].send(1), calls[0].signal.aborted]).toEqual([false, true]);
  expect((await pool.place()).worker).toBe(calls[0].worker);
  expect(() => calls[1].send(() => {})).toThrow('call.send: message is a function');
});

test('a refusal keeps its error and leaves no call, and early messages wait', async () => {
  const pool = await newPool({ size: 1 });
  const error = await pool.place('refuse').catch((error) => error);
  expect(error).toBeInstanceOf(VoicebandError);
  expect(error).toMatchObject({ code: 'ERR_SM_BAD_PARAMETER' });
  await expect(pool.place('uncopiable')).rejects.toThrow('the answer is a function');
  await expect(pool.place(() => {})).rejects.toThrow('request is a function');
  expect(counts(pool)).toEqual([0]);

  const got = [];
  (await pool.place('early')).on('message', (n) => got.push(n));
  await vi.waitFor(() => expect([got.length, got[0], got.at(-1)]).toEqual([256, 44, 299]));
});

test('a worker that dies takes only its own calls, is reported and is replaced', async () => {
  const pool = await newPool({ maxCallsPerWorker: 1 });
  const other = await pool.place();
  for (const [order, why] of [
    ['throw', 'boom'],
    ['exit', 'exited with code 7'],
    ['closeModule', 'closed its module'],
  ]) {
    const call = await pool.place();
    const [died, replaced] = [next(pool, 'worker-died'), next(pool, 'worker-replaced')];
    call.send(order);
    const error = expect.objectContaining({ message: expect.stringContaining(why) });
    expect(await died).toEqual({ worker: call.worker, callCount: 1, error });
    expect(await call.ended).toEqual({ reason: 'worker-died', error });
    expect(await echo(other, order.length)).toEqual([order.length]);
    expect(await replaced).toMatchObject({ worker: call.worker, callCount: 0 });
  }
});

test('a worker whose top-level await fails with a datagram waiting does not end the process', async () => {
  const pool = await newPool({ size: 1, workerData: 'awaits' });
  const died = next(pool, 'worker-died');
  (await pool.place()).send('failAtTop');
  expect((await died).error.message).toMatch('boom');
});

test('a worker that hangs is ended, and the call being placed is refused', async () => {
  const pool = await newPool({ size: 1, hangTimeoutMs: 1000 });
  const died = next(pool, 'worker-died');
  await expect(pool.place('hang')).rejects.toMatchObject({ code: 'ERR_SM_NO_SUCH_MODULE' });
  expect((await died).error.message).toMatch('hung for 1000 ms');
  expect(await echo(await pool.place(), 1)).toEqual([1]);
});

test('an overloaded worker gets no calls until it recovers', async () => {
  const pool = await newPool({ size: 1 });
  const [overloaded, recovered] = [next(pool, 'overloaded'), next(pool, 'recovered')];
  const heavy = await pool.place('overload');
  expect((await overloaded).module.threadLoad).toBeGreaterThan(0.9);
  await expect(pool.place()).rejects.toMatchObject({ code: 'ERR_SM_NO_CAPACITY' });
  heavy.close();
  expect((await recovered).module.overloaded).toBe(false);
  await pool.place();
});

test('closing ends the calls at both ends, and waits for the workers', async () => {
  const pool = await newPool({ size: 1 });
  const noteEndIn = join(folder, 'end.txt');
  const call = await pool.place({ noteEndIn });
  const unanswered = expect(pool.place()).rejects.toThrow('the pool was closed');
  await Promise.all([pool.close(), pool.close(), unanswered]);
  expect(await call.ended).toEqual({ reason: 'pool-closed' });
  expect(readFileSync(noteEndIn, 'utf8')).toBe('pool-closed');
  await expect(pool.place()).rejects.toMatchObject({ code: 'ERR_SM_NO_SUCH_MODULE' });
});

test('a file that cannot serve, and misuse, are named', async () => {
  const [idle, broken] = [join(folder, 'idle.mjs'), join(folder, 'broken.mjs')];
  writeFileSync(idle, '');
  writeFileSync(broken, 'throw new Error("no licence")');
  await expect(openPool(idle, { size: 2 })).rejects.toThrow('without calling servePool');
  await expect(openPool(broken, { size: 1 })).rejects.toThrow('no licence');
  await expect(openPool(join(folder, 'none.mjs'), { size: 1 })).rejects.toThrow('none.mjs');
  await expect(openPool(file, { size: 0 })).rejects.toThrow('size is 0');
  await expect(openPool(5)).rejects.toThrow('file is 5');
  expect(() => servePool(openModule({ clock: 'manual' }), () => {})).toThrow('given to openPool');
});

test('placing follows the load, and a burst does not all go to one worker', () => {
  const worker = (threadLoad) => ({ module: { threadLoad }, callCount: 100, reportedCalls: 100 });
  const [busy, light] = [worker(0.5), worker(0.1)];
  const place = (count) => {
    while (count-- > 0) leastLoaded([busy, light]).callCount++;
    return [busy.callCount, light.callCount];
  };
  expect(place(50)).toEqual([100, 150]);
  const [a, b] = place(250);
  expect(Math.abs(b - a - 100)).toBeLessThanOrEqual(2);
});

test('no worker is chosen once the calls since its report have taken it over the limit', () => {
  const workers = [0.5, 0.7].map((threadLoad) => ({
    module: { threadLoad },
    callCount: 100 * threadLoad,
    reportedCalls: 100 * threadLoad,
  }));
  for (let n = 0; n < 100; n++) {
    const chosen = leastLoaded(workers, 0.795);
    if (chosen) chosen.callCount++;
  }
  expect(workers.map(({ callCount }) => callCount)).toEqual([80, 80]);
});
