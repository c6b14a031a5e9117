import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '@voiceband/testing/peers';
import { expect, onTestFinished, test } from 'vitest';
import { root } from './support/workspace';

function build(expression) {
  const folder = tempFolder(onTestFinished);
  mkdirSync(join(folder, 'kernels'));
  const source = `export function probe(x: f64): f64 { return ${expression}; }`;
  writeFileSync(join(folder, 'kernels/probe.ts'), source);
  const { status, stderr } = spawnSync(process.execPath, [join(root, 'scripts/kernels.js'), '.'], {
    cwd: folder,
    encoding: 'utf8',
  });
  return { status, stderr, written: existsSync(join(folder, 'src/generated/probe.ts')) };
}

test('a kernel with a data segment fails the build', () => {
  const stderr = expect.stringContaining('probe.ts has a data segment');
  expect(build('Math.sin(x)')).toEqual({ status: 1, stderr, written: false });
});

test('a kernel without one builds', () => {
  expect(build('Math.sqrt(x)')).toEqual({ status: 0, stderr: '', written: true });
});
