import { expect, test } from 'vitest';
import { packageNames, readJson } from './support/workspace';

const { packages } = readJson('package-lock.json');

test('the lock file names no registry host, so it installs from whichever one npm is set to', () => {
  const installed = Object.entries(packages).filter(
    ([path, { link }]) => path.includes('node_modules/') && !link,
  );
  expect(installed.length).toBeGreaterThan(100);
  expect(installed.filter(([, { resolved }]) => resolved).map(([path]) => path)).toEqual([]);
});

test.each(['', ...packageNames.map((name) => `packages/${name}`)])(
  'the lock file agrees with ./%s',
  (folder) => {
    const manifest = readJson(`${folder}/package.json`);
    for (const field of ['dependencies', 'devDependencies', 'peerDependencies']) {
      expect(packages[folder]?.[field], 'run npm install').toEqual(manifest[field]);
    }
  },
);
