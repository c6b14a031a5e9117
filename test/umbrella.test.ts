import { expect, test } from 'vitest';
import { mapSpecifiers } from '../scripts/lib/specifiers.js';
import { packages } from '../scripts/lib/workspace.js';
import { readJson } from './support/workspace';

const umbrella = readJson('package.json');

test('the root package exports every entry of every package', () => {
  const entries = packages.flatMap((each) => each.entries);
  const targets = (entry) => ({
    import: `./dist/${entry}/index.js`,
    require: `./dist/${entry}/index.cjs`,
  });
  expect(umbrella.exports).toEqual({
    ...Object.fromEntries(entries.map((entry) => [`./${entry}`, targets(entry)])),
    './package.json': './package.json',
  });
});

test('it depends on the libraries that they depend on, in the same versions', () => {
  const libraries = packages
    .flatMap(({ manifest }) => Object.entries(manifest.dependencies ?? {}))
    .filter(([name]) => !name.startsWith('@voiceband/'));
  const asSet = (pairs) => new Set(pairs.map((pair) => pair.join('@')));
  expect(asSet(Object.entries(umbrella.dependencies))).toEqual(asSet(libraries));
});

test.each([
  'import { a } from "NAME";',
  "import type { A } from 'NAME';",
  'import {\n  a\n} from "NAME";',
  'import "NAME";',
  "export * from 'NAME';",
  'var a = require("NAME");',
  '  const [a, b] = [await import("NAME"), await import("NAME")];',
  'export declare const a: import("NAME").A;',
])('the import in %j is renamed', (code) => {
  expect(mapSpecifiers(code, () => 'other')).toBe(code.replaceAll('NAME', 'other'));
});

test.each([
  " * import { a } from 'NAME';",
  "  // require('NAME')",
  'throw new Error(`import it from "NAME"`);',
  'export declare const a = "NAME";',
])('%j is left alone', (code) => {
  expect(mapSpecifiers(code, () => 'other')).toBe(code);
});
