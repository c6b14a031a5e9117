// Makes a checkout runnable: installs when the lock file has changed, and bundles when a source
// has. It uses Node alone, and writes only to standard error, which keeps `npm start` pipeable.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Voiceband needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

const root = resolve(import.meta.dirname, '..');
const lockFile = join(root, '.cache/ready.lock');
const LOCK_POLL_MS = 200;

function isAbandoned() {
  try {
    process.kill(Number(readFileSync(lockFile, 'utf8')), 0);
    return false;
  } catch (error) {
    return error.code !== 'ENOENT';
  }
}

/** Two runs at once, as at both ends of a pipe, must not install or build over each other. */
function exclusively(work) {
  mkdirSync(dirname(lockFile), { recursive: true });
  for (;;) {
    try {
      writeFileSync(lockFile, String(process.pid), { flag: 'wx' });
      break;
    } catch (error) {
      if (error.code !== 'EEXIST') throw error;
      if (isAbandoned()) rmSync(lockFile, { force: true });
      else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, LOCK_POLL_MS);
    }
  }
  try {
    return work();
  } finally {
    rmSync(lockFile, { force: true });
  }
}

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

function step({ doing, command, stampFile, inputs, outputs = [] }) {
  const path = join(root, stampFile);
  const stamp = digest(inputs);
  const isDone = () =>
    [stampFile, ...outputs].every((file) => existsSync(join(root, file))) &&
    readFileSync(path, 'utf8') === stamp;
  const perform = () => {
    console.error(`${doing}...`);
    // An interrupted step must not pass for the finished one before it.
    rmSync(path, { force: true });
    const options = { cwd: root, shell: true, encoding: 'utf8', maxBuffer: 2 ** 26 };
    const { status, stdout, stderr } = spawnSync(command, options);
    if (status === 0) writeFileSync(path, stamp);
    else console.error(`${stdout}${stderr}\n"${command}" failed.`);
    return status === 0;
  };
  if (!isDone() && !exclusively(() => isDone() || perform())) process.exit(1);
}

step({
  doing: 'Installing dependencies',
  command: 'npm install --no-save --include=dev --ignore-scripts --loglevel=error',
  stampFile: 'node_modules/.voiceband-installed',
  inputs: ['package-lock.json'],
});

step({
  doing: 'Building',
  command: 'npx --no-install nx run-many -t bundle --output-style=static',
  stampFile: '.cache/bundled',
  inputs: [
    'package-lock.json',
    'tsup.base.js',
    'tsconfig.base.json',
    'scripts/kernels.js',
    ...sourcesUnder('packages'),
  ],
  outputs: readdirSync(join(root, 'packages'))
    .filter((name) => existsSync(join(root, 'packages', name, 'package.json')))
    .map((name) => `packages/${name}/dist/index.js`),
});
