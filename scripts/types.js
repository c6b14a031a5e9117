// Writes each package's declarations into its dist, as .d.ts for import and .d.cts for require:
// those that its entries reach, and no others. `npm run typecheck` does the checking.
// Usage: node scripts/types.js [PACKAGE_FOLDER...]
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import { mapSpecifiers, specifierOf } from './lib/specifiers.js';
import { filesUnder, isDeclaration, packages, root } from './lib/workspace.js';

// An import would first scan its 9 MB for the names of its exports.
const ts = createRequire(import.meta.url)('typescript');

// Few projects list this library of types themselves.
const DISPOSABLE = '/// <reference lib="esnext.disposable" />\n';

const named = process.argv.slice(2).map((folder) => resolve(folder));
const chosen = packages.filter(({ folder }) => named.length === 0 || named.includes(folder));

const entryFiles = ({ name, folder, entries }) =>
  entries.map((entry) => join(folder, 'src', entry.slice(name.length), 'index.ts'));

const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
const program = ts.createProgram(chosen.flatMap(entryFiles), {
  ...options,
  noEmit: false,
  noCheck: true,
  declaration: true,
  stripInternal: true,
  emitDeclarationOnly: true,
});

function declarationsOf(file) {
  let text;
  const { diagnostics } = program.emit(program.getSourceFile(file), (_, each) => (text = each));
  if (diagnostics.length > 0) {
    throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
  }
  return /Symbol\.(dispose|asyncDispose)|Disposable/.test(text) ? DISPOSABLE + text : text;
}

function declare(each) {
  const [src, dist] = ['src', 'dist'].map((name) => join(each.folder, name));
  for (const file of filesUnder(dist).filter(isDeclaration)) rmSync(join(dist, file));

  const reached = new Set(entryFiles(each));
  for (const file of reached) {
    const text = declarationsOf(file);
    const output = join(dist, relative(src, file));
    mkdirSync(dirname(output), { recursive: true });
    for (const [ending, code] of Object.entries({ '.d.ts': '.js', '.d.cts': '.cjs' })) {
      // Node's resolution, unlike a bundler's, needs the whole name of a file.
      const complete = (name) => {
        if (!name.startsWith('.')) return name;
        const stem = resolve(dirname(file), name);
        const target = [`${stem}.ts`, join(stem, 'index.ts')].find(existsSync);
        if (!target?.startsWith(src)) throw new Error(`${file}: ${name} is not in its package`);
        reached.add(target);
        return specifierOf(file, target).replace(/\.ts$/, code);
      };
      writeFileSync(output.replace(/\.ts$/, ending), mapSpecifiers(text, complete));
    }
  }
}

chosen.forEach(declare);
