// Runs the suites in bench/suites, or those that are named. docs/speed.md gives the method.
// Usage: npm run bench [-- NAME...]
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { basename, join } from 'node:path';

const suites = readdirSync(join(import.meta.dirname, 'suites'))
  .filter((file) => file.endsWith('.js'))
  .map((file) => basename(file, '.js'));
/** These take many minutes, so they run only by name. */
const LONG = ['soak'];
const named = process.argv.slice(2);

const unknown = named.find((name) => !suites.includes(name));
if (unknown !== undefined) {
  console.error(`There is no suite ${JSON.stringify(unknown)}; there are: ${suites.join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.version} on ${cpus()[0]?.model.trim() ?? process.arch}`);
for (const name of named.length > 0 ? named : suites.filter((each) => !LONG.includes(each))) {
  // A process for each, so that no suite inherits another's heap or compiled code.
  const args = ['--expose-gc', join(import.meta.dirname, 'lib/run-suite.js'), name];
  if (spawnSync(process.execPath, args, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}
