// The built voiceband command, run as a user runs it.
import { spawn, spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

export const MAIN = resolve(import.meta.dirname, '../../packages/cli/dist/main.js');

/** Runs it to its end. `stdout` and `stderr` are text, and `bytes` is standard output as it came. */
export function voiceband(args, options = {}) {
  const limits = { maxBuffer: 2 ** 28, timeout: 120_000 };
  const run = spawnSync(process.execPath, [MAIN, ...args.map(String)], { ...limits, ...options });
  const { status, stdout, stderr } = run;
  return { status, stdout: String(stdout ?? ''), stderr: String(stderr ?? ''), bytes: stdout };
}

/** Starts it. `ended` resolves to `{ status, signal, stderr }`. */
export function startVoiceband(args, options = {}) {
  const child = spawn(process.execPath, [MAIN, ...args.map(String)], options);
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  // It may stop reading before a test stops writing.
  child.stdin.on('error', () => {});
  const ended = new Promise((done) => {
    child.on('close', (status, signal) => done({ status, signal, stderr }));
  });
  return { child, ended };
}

/** The objects that `--json` printed. */
export const eventsIn = (stdout) =>
  stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** The keys among those events, as one string. */
export const digitsOf = (events, channel = 0) =>
  events
    .filter((event) => event.type === 'dtmf' && event.channel === channel)
    .map(({ digit }) => digit)
    .join('');
