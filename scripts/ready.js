// Makes a checkout runnable: installs when the lock file has changed, and bundles when a source
// has. It uses Node alone, and writes only to standard error, which keeps `npm start` pipeable.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '..');

function digest(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(file).update(readFileSync(join(root, file)));
  return hash.digest('hex');
}

function sourcesUnder(folder) {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    if (/^(dist|generated|node_modules)$|\.test\.ts$|\.md$/.test(entry.name)) return [];
    const path = join(folder, entry.name);
    return entry.isDirectory() ? sourcesUnder(path) : [path];
  });
}

function step({ doing, command, stampFile, inputs, force = false }) {
  const path = join(root, stampFile);
  const stamp = digest(inputs);
  if (!force && existsSync(path) && readFileSync(path, 'utf8') === stamp) return;
  console.error(`${doing}...`);
  const run = spawnSync(command, { cwd: root, shell: true, encoding: 'utf8', stdio: 'pipe' });
  if (run.status !== 0) {
    console.error(`${run.stdout}${run.stderr}\n"${command}" failed.`);
    process.exit(1);
  }
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, stamp);
}

step({
  doing: 'Installing dependencies',
  command: 'npm install --no-save --include=dev --ignore-scripts',
  stampFile: 'node_modules/.voiceband-installed',
  inputs: ['package-lock.json'],
});

step({
  doing: 'Building',
  command: 'npx --no-install nx run-many -t bundle --output-style=static',
  stampFile: '.cache/bundled',
  inputs: ['package-lock.json', 'tsup.base.js', 'scripts/kernels.js', ...sourcesUnder('packages')],
  force: readdirSync(join(root, 'packages'), { withFileTypes: true }).some(
    (entry) => entry.isDirectory() && !existsSync(join(root, 'packages', entry.name, 'dist')),
  ),
});
