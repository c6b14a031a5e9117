// Runs every package's tsup config in one process, which is several times quicker than one each.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { filesUnder, isDeclaration, packages } from './lib/workspace.js';

// The command comes last, because it takes in the others' bundles.
const hasCommand = ({ manifest }) => Number('bin' in manifest);
const inOrder = packages.toSorted((a, b) => hasCommand(a) - hasCommand(b));

// esbuild counts paths from the folder where it was loaded, unless it is told another. The
// command's config calls it directly, so that folder is the command's.
process.chdir(inOrder.at(-1).folder);
const { build } = await import('tsup');

async function bundle({ folder }) {
  process.chdir(folder);
  // Chunks are named by their content, so old ones would pile up and be packed.
  for (const file of filesUnder('dist')) if (!isDeclaration(file)) rmSync(join('dist', file));

  const { default: config } = await import(pathToFileURL('tsup.config.js').href);
  const here = { name: 'here', esbuildOptions: (options) => void (options.absWorkingDir = folder) };
  for (const options of [typeof config === 'function' ? await config({}) : config].flat()) {
    await build({ ...options, config: false, plugins: [here, ...(options.plugins ?? [])] });
  }
}

for (const each of inOrder) await bundle(each);
