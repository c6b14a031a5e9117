import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import { packageNames, readJson } from '../support/workspace';
import {
  entriesOf,
  expectCommand,
  expectToCompile,
  expectToLoad,
  expectToRun,
  hearing,
  mixing,
} from './programs';
import { projectWith } from './user';

const tarballs = inject('tarballs');

function needs(name) {
  const { dependencies = {} } = readJson(`packages/${name}/package.json`);
  const ours = packageNames.filter((other) => `@voiceband/${other}` in dependencies);
  return [...new Set(['core', name, ...ours.flatMap(needs)])].sort();
}

function install(names) {
  const paths = names.map((name) => tarballs[`@voiceband/${name}`].path);
  const folder = projectWith(onTestFinished, ...paths);
  expect(readdirSync(join(folder, 'node_modules/@voiceband')).sort()).toEqual(names);
  return folder;
}

test('core and tonedetect work alone in ESM, CJS and TypeScript', () => {
  const folder = install(['core', 'tonedetect']);
  expectToRun(folder, '@voiceband/', hearing);
  expectToCompile(folder, '@voiceband/', hearing);
});

test.each(packageNames)('%s loads with no more than it declares', (name) => {
  expectToLoad(install(needs(name)), '@voiceband/', entriesOf(name));
});

test('cli gives the command, and the packages that it brings share one core', () => {
  const folder = install(needs('cli'));
  expectCommand(folder, 'node_modules/.bin/voiceband');
  expectToRun(folder, '@voiceband/', mixing);
});
