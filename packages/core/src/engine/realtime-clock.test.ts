import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { hostOf, openModule } from '@voiceband/core';
import { tempFolder } from '@voiceband/testing/peers';
import { build } from 'tsup';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';

describe('on simulated time', () => {
  /** Time that passed with no timer able to fire. */
  let stalledMs;

  beforeEach(() => {
    stalledMs = 0;
    vi.useFakeTimers({ now: 0, toFake: ['setTimeout', 'clearTimeout', 'Date'] });
    vi.spyOn(performance, 'now').mockImplementation(() => Date.now() + stalledMs);
  });

  afterEach(() => {
    vi.restoreAllMocks();
    vi.useRealTimers();
  });

  function busyModule(costMs = 0, options = {}) {
    const module = openModule(options);
    const host = hostOf(module, 'test');
    const run = () => {
      host.keepAlive();
      stalledMs += costMs;
    };
    host.scope.addTask({ run });
    host.keepAlive();
    return module;
  }

  test.each([10, 20])('%d ms epochs that take 3.3 ms each do not drift', (epochMs) => {
    const module = busyModule(3.3, { epochMs });
    vi.advanceTimersByTime(60_000);
    expect(Math.abs(performance.now() - module.timeMs)).toBeLessThanOrEqual(epochMs + 1);
    expect(module.info()).toMatchObject({ lateEpochs: 0, load: expect.closeTo(3.3 / epochMs) });
  });

  test('a stall is made up for', () => {
    const module = busyModule();
    stalledMs += 1000;
    vi.advanceTimersByTime(20);
    expect(module.timeMs).toBe(1020);
    expect(module.info()).toMatchObject({ lateEpochs: 50, skippedEpochs: 0 });
  });

  test('catching up gives way to other timers', () => {
    const module = busyModule(5);
    stalledMs += 1000;
    vi.advanceTimersToNextTimer();
    expect(module.timeMs).toBe(40);
  });

  test('of a longer stall, 5 s is made up for and the rest is counted', () => {
    const module = busyModule();
    stalledMs += 60_000;
    vi.advanceTimersByTime(20);
    expect([module.timeMs, module.info().skippedEpochs]).toEqual([5020, 2750]);
  });

  test('a stall while idle does not rush the work that follows', () => {
    const module = openModule();
    stalledMs += 1000;
    hostOf(module, 'test').keepAlive();
    vi.advanceTimersByTime(20);
    expect(module.timeMs).toBeLessThanOrEqual(40);
  });

  test('advance is refused, and closing inside an epoch leaves no timer', () => {
    const module = openModule();
    expect(() => module.advance(20)).toThrow("clock: 'manual'");
    hostOf(module, 'test').scope.addTask({ run: () => module.close() });
    vi.advanceTimersByTime(100);
    expect([module.timeMs, vi.getTimerCount()]).toEqual([20, 0]);
  });
});

describe('a process that never closes its module', () => {
  const outDir = tempFolder(afterAll);

  beforeAll(async () => {
    const entry = [join(import.meta.dirname, '../index.ts')];
    await build({
      entry,
      outDir,
      format: 'cjs',
      noExternal: [/./],
      config: false,
      silent: true,
      outExtension: () => ({ js: '.cjs' }),
    });
  }, 60_000);

  test.each([
    ['ends when idle', `createSink(module).connect(source.datafeed); console.log('idle')`, 'idle'],
    [
      'lasts until a job is complete',
      `replay(module.allocChannel('output'), { data }).wait().then((end) => console.log(end.reason))`,
      'finished',
    ],
    [
      'lasts until a source is empty',
      `source.on('end', () => console.log('sent')).write(data); source.end()`,
      'sent',
    ],
  ])('%s', (_, body, output) => {
    const program = `{
      const { createSink, createSource, openModule, replay } = require('./index.cjs');
      const module = openModule(), source = createSource(module), data = new Int16Array(4000);
      ${body} }`;
    const options = { cwd: outDir, encoding: 'utf8', timeout: 50_000 } as const;
    expect(spawnSync(process.execPath, ['-e', program], options)).toMatchObject({
      status: 0,
      stdout: `${output}\n`,
      stderr: '',
    });
  });
});
