// `npm run bump`: applies the pending changesets. The root package, which changesets does not
// version, takes the version that its command prints, and the lock file follows.
import { execSync } from 'node:child_process';
import { join } from 'node:path';
import { readManifest, root } from './lib/workspace.js';

const run = (command) => execSync(command, { cwd: root, stdio: 'inherit' });

run('changeset version');
run(`npm pkg set version=${readManifest(join(root, 'packages/cli')).version}`);
run('npm install --package-lock-only --ignore-scripts');
