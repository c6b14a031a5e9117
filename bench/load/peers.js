// The two processes of a load test, and how they are spoken to.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The cores that processes can be pinned to: none without Linux's taskset. */
export function pinnableCores() {
  if (process.platform !== 'linux' || spawnSync('taskset', ['--version']).status !== 0) return [];
  const [, list] = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'));
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, n) => first + n);
  });
}

/** Starts a file of this folder on the given cores, or on any. `ask` calls one of its handlers. */
export function startPeer(file, cores) {
  const command = [process.execPath, ...process.execArgv, join(import.meta.dirname, file)];
  if (cores.length > 0) command.unshift('taskset', '--cpu-list', cores.join(','));
  const child = spawn(command[0], command.slice(1), {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    serialization: 'advanced',
  });
  const exited = once(child, 'exit').then(([status, signal]) => {
    throw new Error(`${file} ended (${signal ?? status})`);
  });
  exited.catch(() => {});
  return {
    async ask(name, argument, timeoutMs = 30_000) {
      const timer = setTimeout(() => child.kill('SIGKILL'), timeoutMs);
      child.send({ name, argument });
      const answer = Promise.race([once(child, 'message'), exited]);
      const [result] = await answer.finally(() => clearTimeout(timer));
      return result;
    },
    stop: () => child.connected && child.disconnect(),
  };
}

/** In a peer: answers `ask`, and ends when the parent does. */
export function serve(handlers) {
  process.on('message', async ({ name, argument }) =>
    process.send((await handlers[name](argument)) ?? null),
  );
  process.on('disconnect', () => process.exit());
}

/** Returns a function that gives the share of a core that this process has used since now. */
export function cpuMeter() {
  const [startedAt, start] = [performance.now(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(start);
    const elapsedUs = 1000 * (performance.now() - startedAt);
    return { total: (user + system) / elapsedUs, system: system / elapsedUs };
  };
}
