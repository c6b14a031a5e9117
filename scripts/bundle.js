// Runs every package's tsup config in one process, which is several times quicker than one each.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'tsup';
import { filesUnder, isDeclaration, packages } from './lib/workspace.js';

async function bundle({ folder }) {
  process.chdir(folder);
  // Chunks are named by their content, so old ones would pile up and be packed.
  for (const file of filesUnder('dist')) if (!isDeclaration(file)) rmSync(join('dist', file));

  const { default: config } = await import(pathToFileURL('tsup.config.js').href);
  // esbuild counts paths from the folder where it was loaded, unless it is told another.
  const here = { name: 'here', esbuildOptions: (options) => void (options.absWorkingDir = folder) };
  for (const options of [config].flat()) {
    await build({ ...options, config: false, plugins: [here, ...(options.plugins ?? [])] });
  }
}

for (const each of packages) await bundle(each);
