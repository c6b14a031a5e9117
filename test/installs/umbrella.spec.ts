import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { tempFolder } from '@voiceband/testing/peers';
import { expect, inject, onTestFinished, test } from 'vitest';
import { packageNames } from '../support/workspace';
import {
  entriesOf,
  expectCommand,
  expectToCompile,
  expectToLoad,
  expectToRun,
  hearing,
  mixing,
} from './programs';
import { freshClone, projectWith, run } from './user';

const entries = packageNames.flatMap(entriesOf);
const tarball = () => inject('tarballs').voiceband.path;
const gitUrl = () => `git+${pathToFileURL(freshClone(onTestFinished))}`;

const sources = [
  { source: 'its tarball', spec: tarball, globalFlags: [] },
  { source: 'a git URL', spec: gitUrl, globalFlags: ['--install-links'] },
];

test.each(sources)('voiceband installs in a project from $source', ({ spec }) => {
  const folder = projectWith(onTestFinished, spec());
  expect(existsSync(join(folder, 'node_modules/@voiceband'))).toBe(false);
  expectCommand(folder, 'npx', '--no-install', 'voiceband');
  expectToLoad(folder, 'voiceband/', entries);
  expectToRun(folder, 'voiceband/', hearing);
  expectToRun(folder, 'voiceband/', mixing);

  const others = entries.filter((entry) => !(entry in hearing.imports));
  const imports = { ...Object.fromEntries(others.map((entry) => [entry, ''])), ...hearing.imports };
  expectToCompile(folder, 'voiceband/', { ...hearing, imports }, { nodeTypes: true });
});

test.each(sources)('voiceband installs globally from $source', ({ spec, globalFlags }) => {
  const prefix = tempFolder(onTestFinished);
  run(prefix, 'npm', 'install', '--global', `--prefix=${prefix}`, ...globalFlags, spec());
  expectCommand(prefix, join(prefix, 'bin/voiceband'));
});
