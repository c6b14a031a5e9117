import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { packageNames, readJson, root } from './support/workspace';

const entries = packageNames.flatMap((folder) => {
  const { name, exports } = readJson(`packages/${folder}/package.json`);
  const subpaths = Object.keys(exports).filter((subpath) => subpath !== './package.json');
  return subpaths.map((subpath) => name + subpath.slice(1));
});

function exportsOf(inputType, load) {
  // Without this flag, require() of an ES module would pass for a CommonJS build.
  const flags = ['--no-experimental-require-module', `--input-type=${inputType}`];
  const code = `console.log(JSON.stringify(Object.keys(${load}).sort()))`;
  return JSON.parse(execFileSync(process.execPath, [...flags, '-e', code], { cwd: root }));
}

test.each(entries)('%s loads as ESM and as CJS, with the exports of its source', async (entry) => {
  const names = Object.keys(await import(entry)).sort();
  expect(names).not.toEqual([]);
  expect(exportsOf('module', `await import('${entry}')`)).toEqual(names);
  expect(exportsOf('commonjs', `require('${entry}')`)).toEqual(names);
});
