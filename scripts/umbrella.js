// Assembles the root package, `voiceband`, which is all that a git URL can install. It copies each
// package's dist to dist/NAME, and points the imports of @voiceband/NAME at those copies.
import { cpSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mapSpecifiers, specifierOf } from './lib/specifiers.js';
import { filesUnder, packages, root } from './lib/workspace.js';

const SCOPE = '@voiceband/';
const dist = join(root, 'dist');

function relink(code, output) {
  const index = /\.c[jt]s$/.test(output) ? 'index.cjs' : 'index.js';
  const toCopy = (name) =>
    name.startsWith(SCOPE)
      ? specifierOf(output, join(dist, name.slice(SCOPE.length), index))
      : name;
  return mapSpecifiers(code, toCopy).replace(/^\/\/# sourceMappingURL=.*\n?/gm, '');
}

rmSync(dist, { recursive: true, force: true });
for (const { name, folder, manifest } of packages) {
  // Source maps would be most of the tarball, and the code is not minified.
  for (const file of filesUnder(join(folder, 'dist')).filter((each) => !each.endsWith('.map'))) {
    const [input, output] = [join(folder, 'dist', file), join(dist, name, file)];
    mkdirSync(dirname(output), { recursive: true });
    const bytes = readFileSync(input);
    const contents = /\.c?[jt]s$/.test(file) ? relink(String(bytes), output) : bytes;
    writeFileSync(output, contents, { mode: statSync(input).mode });
  }
  for (const file of manifest.files.filter((each) => each !== 'dist')) {
    cpSync(join(folder, file), join(dist, name, file), { recursive: true });
  }
}
