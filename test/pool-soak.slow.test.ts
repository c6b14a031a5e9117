// A short `npm run soak`. It runs as a process of its own, since it counts open files.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { root } from './support/workspace';

test('whole calls in a pool outlast hang-ups, loss, junk, a killed worker and overload', async () => {
  const args = ['fuzz/soak/pool/run.js', '--seconds', '15', '--calls', '6', '--json'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root });
  const { failures, tally } = JSON.parse(stdout);
  expect(failures).toEqual([]);
  for (const [name, count] of Object.entries(tally)) expect(count, name).toBeGreaterThan(0);
}, 400_000);
