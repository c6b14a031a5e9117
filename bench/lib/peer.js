// Builds and runs the C drivers in bench/drivers. driver.h describes their side.
import { spawn, spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/** Something that the benchmark needs is not installed. The message says what to do. */
export class SetupError extends Error {}

const cache = join(import.meta.dirname, '../../.cache/bench');

/** Compiles bench/drivers/NAME.c against a library, `spandsp` or `speexdsp`, and returns its path. */
export function buildDriver(name, library) {
  const compiler = process.env.CC || 'cc';
  const source = join(import.meta.dirname, '../drivers', `${name}.c`);
  const program = join(cache, name);
  mkdirSync(cache, { recursive: true });
  const args = ['-O2', '-o', program, source, `-l${library}`, '-lm'];
  const { status, error, stderr } = spawnSync(compiler, args, { encoding: 'utf8' });
  if (status === 0) return program;
  const cause = error ? `there is no C compiler "${compiler}"` : `${name}.c does not build`;
  const remedy = `On Debian: apt install gcc lib${library}-dev`;
  throw new SetupError(`${cause}. ${remedy}\n${stderr ?? ''}`.trim());
}

/**
 * Starts a driver as a contestant for `interleave`.
 *
 * @param args - The driver's own arguments, after the number of channels.
 * @param input - Samples that the driver gets as `input`.
 */
export function startPeer({ driver, library, channels, args = [], input = new Int16Array(0) }) {
  const child = spawn(buildDriver(driver, library), [channels, ...args].map(String), {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  // A driver that has died shows up below, as an answer that does not come.
  child.stdin.on('error', () => {});
  child.stdin.write(`${input.length}\n`);
  child.stdin.write(new Uint8Array(input.buffer, input.byteOffset, input.byteLength));
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    name: library,
    channels,
    async run(frames) {
      child.stdin.write(`${frames}\n`);
      const { value, done } = await answers.next();
      if (done) throw new Error(`the driver ${driver} has stopped`);
      const [cpuNs, count] = value.split(' ').map(Number);
      return { cpuNs, count };
    },
    close: () => child.stdin.end(),
  };
}
