// Outside programs, public recordings and scratch folders, for tests. A missing one is an error.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Runs a program with no shell and returns its standard output as bytes. Throws if it fails. */
export function runPeer(program, args, options = {}) {
  const run = spawnSync(program, args.map(String), {
    maxBuffer: 2 ** 30,
    timeout: 120_000,
    ...options,
  });
  if (run.error?.code === 'ENOENT') throw new Error(`This test needs ${program} on PATH.`);
  if (run.status !== 0) {
    const outcome = run.error?.message ?? run.signal ?? `exit ${run.status}`;
    throw new Error(`${program} ${args.join(' ')} failed (${outcome}):\n${run.stderr}`);
  }
  return run.stdout;
}

/** Copies little-endian 16-bit bytes, such as a peer's output, into samples. */
export const samplesOf = (bytes) => new Int16Array(new Uint8Array(bytes).buffer);

/** A path in the folder of recordings, which VOICEBAND_RECORDINGS names. */
export function recording(...parts) {
  const folder = process.env.VOICEBAND_RECORDINGS;
  if (!folder || !existsSync(join(folder, 'MANIFEST.tsv'))) {
    throw new Error('Set VOICEBAND_RECORDINGS to the folder that holds MANIFEST.tsv.');
  }
  return join(folder, ...parts);
}

/** The recordings in one subfolder, each as `{ file, path, expected }`. */
export function recordingsIn(subfolder) {
  const lines = readFileSync(recording('MANIFEST.tsv'), 'utf8').split('\n');
  const rows = lines.filter((line) => line.startsWith(`${subfolder}/`));
  if (rows.length === 0) throw new Error(`MANIFEST.tsv lists nothing in ${subfolder}.`);
  return rows
    .map((line) => line.split('\t'))
    .map(([file, , , , expected]) => ({ file, path: recording(file), expected }));
}

/** Makes an empty folder, and hands its removal to a hook such as vitest's `afterAll`. */
export function tempFolder(onDone) {
  const folder = mkdtempSync(join(tmpdir(), 'voiceband-'));
  onDone(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
