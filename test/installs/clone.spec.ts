import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { expectCommand, expectToRun, hearing } from './programs';
import { freshClone, run } from './user';

const clone = freshClone(afterAll);

function expectToWork() {
  expect(run(clone, 'git', 'status', '--porcelain', '--untracked-files=no')).toBe('');
  expectToRun(clone, '@voiceband/', hearing);
  expectCommand(clone, 'npx', '--no-install', 'voiceband');
}

test('npm start works in a fresh clone, and installs only what a build needs', () => {
  expect(run(clone, 'npm', 'start')).toContain('Digits: 555012342#\n');
  expectToWork();
  expect(existsSync(join(clone, 'node_modules/eslint'))).toBe(false);
});

// An install from a git URL runs `npm install` in a fresh clone, so that is tested there too.
test('npm ci builds a clone, and npm install leaves it as it is', () => {
  // The kernels stay, since they take longest and have been compiled once already.
  run(clone, 'git', 'clean', '-qdfx', '--exclude=generated');
  run(clone, 'npm', 'ci');
  expect(existsSync(join(clone, 'packages/core/dist/index.d.ts'))).toBe(true);
  run(clone, 'npm', 'install');
  expectToWork();
});
