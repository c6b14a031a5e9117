import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '@voiceband/testing/peers';
import { expect, onTestFinished, test } from 'vitest';
import { packageNames, root } from '../support/workspace';
import { expectToRun, hearing } from './programs';
import { commitAll, freshClone, pack, projectWith, run, tool } from './user';

const versionIn = (...folder) => JSON.parse(readFileSync(join(...folder, 'package.json'))).version;

function addChangeset(clone, name, bump) {
  const text = `---\n'@voiceband/${name}': ${bump}\n---\n\nA change.\n`;
  writeFileSync(join(clone, '.changeset/a-change.md'), text);
}

test.each([
  ['tones', 'patch'],
  ['tones', 'minor'],
  ['core', 'minor'],
])('changeset version bumps %s alone for a %s change', (name, bump) => {
  const clone = freshClone(onTestFinished);
  for (const file of readdirSync(join(clone, '.changeset'))) {
    if (file.endsWith('.md')) rmSync(join(clone, '.changeset', file));
  }
  addChangeset(clone, name, bump);
  commitAll(clone);
  tool(clone, 'changeset', 'version');

  const isBumped = (each) =>
    versionIn(clone, 'packages', each) !== versionIn(root, 'packages', each);
  expect(packageNames.filter(isBumped)).toEqual([name]);
  expect(readFileSync(join(clone, 'packages', name, 'CHANGELOG.md'), 'utf8')).toContain(
    'A change.',
  );
});

test('the pending changesets give a set that installs together, with no major bump', () => {
  const clone = freshClone(onTestFinished);
  addChangeset(clone, 'cli', 'minor');
  const bin = join(root, 'node_modules/.bin');
  run(clone, 'sh', '-c', 'PATH="$0:$PATH" node scripts/version.js', bin);

  const cliVersion = versionIn(clone, 'packages/cli');
  expect(cliVersion).not.toBe(versionIn(root, 'packages/cli'));
  expect(versionIn(clone)).toBe(cliVersion);
  run(clone, 'npm', 'ci', '--dry-run', '--ignore-scripts');

  for (const name of packageNames) {
    const [before, after] = [root, clone].map((each) => versionIn(each, 'packages', name));
    expect(parseInt(after), name).toBe(parseInt(before));
    const dist = join('packages', name, 'dist');
    cpSync(join(root, dist), join(clone, dist), { recursive: true });
  }
  const tarballs = pack(clone, tempFolder(onTestFinished), '--ignore-scripts');
  const paths = packageNames.map((name) => tarballs[`@voiceband/${name}`].path);
  const folder = projectWith(onTestFinished, ...paths);
  // This fails on a range that is not met.
  run(folder, 'npm', 'ls', '--all');
  expectToRun(folder, '@voiceband/', hearing);
});
