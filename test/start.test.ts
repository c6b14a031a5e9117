import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { tempFolder } from '@voiceband/testing/peers';
import { expect, onTestFinished, test } from 'vitest';
import { root } from './support/workspace';

const start = (cwd, ...args) =>
  spawnSync('npm', ['--silent', '--prefix', root, 'start', '--', ...args], {
    cwd,
    encoding: 'utf8',
  });

test('with no arguments, npm start hears a sample call and leaves nothing behind', () => {
  const folder = tempFolder(onTestFinished);
  const { status, stdout } = start(folder);
  expect(stdout).toContain('\nDigits: 555012342#\n');
  expect(status).toBe(0);
  expect(readdirSync(folder)).toEqual([]);
});

test('paths count from the folder where it was typed, and the exit code is kept', () => {
  const folder = tempFolder(onTestFinished);
  expect(start(folder, 'generate', 'digits', '7', '-o', 'my call.wav').status).toBe(0);
  expect(readdirSync(folder)).toEqual(['my call.wav']);
  expect(JSON.parse(start(folder, 'detect', '--json', 'my call.wav').stdout).digit).toBe('7');
  expect(start(folder, 'detect', 'package.json').stderr).toContain('no such file');
  expect(start(folder, 'detect', 'missing.wav').status).toBe(1);
  expect(start(folder, 'detect').status).toBe(2);
});
