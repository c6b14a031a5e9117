import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { tempFolder } from '@voiceband/testing/peers';
import { expect, onTestFinished, test } from 'vitest';
import { requireCached } from './code-cache';

function cachedFile() {
  const file = join(tempFolder(onTestFinished), 'a.cjs');
  const load = () => requireCached(pathToFileURL(file));
  writeFileSync(file, 'exports.answer = () => 42;');
  load().saveCache();
  return { file, cache: `${file}.cache`, load };
}

test('a cache that fits is used', () => {
  const { usedCache, exports } = cachedFile().load();
  expect([usedCache, exports.answer()]).toEqual([true, 42]);
});

test('a change to the source that keeps its length is noticed', () => {
  const { file, load } = cachedFile();
  writeFileSync(file, 'exports.answer = () => 43;');
  const { usedCache, exports } = load();
  expect([usedCache, exports.answer()]).toEqual([false, 43]);
});

test.each([
  ['empty', () => ''],
  ['cut short', (bytes) => bytes.subarray(0, -1)],
  ['damaged', (bytes) => bytes.map((byte, at) => (at === bytes.length - 20 ? ~byte : byte))],
])('a cache that is %s is passed over', (_, spoil) => {
  const { cache, load } = cachedFile();
  writeFileSync(cache, spoil(readFileSync(cache)));
  const { usedCache, exports } = load();
  expect([usedCache, exports.answer()]).toEqual([false, 42]);
});

test('a cache from another platform is passed over', () => {
  const { load } = cachedFile();
  const arch = Object.getOwnPropertyDescriptor(process, 'arch');
  onTestFinished(() => void Object.defineProperty(process, 'arch', arch));
  Object.defineProperty(process, 'arch', { value: 'other' });
  expect(load().usedCache).toBe(false);
});

test('require gives the same copy afterwards', () => {
  const { file, load } = cachedFile();
  expect(load().exports).toBe(createRequire(file)(file));
});

test.each(['packages/cli/dist', 'dist/cli'])('the cache in %s fits its bundle', (folder) => {
  const file = resolve(import.meta.dirname, '../../..', folder, 'bundled/start.cjs');
  expect(readFileSync(file, 'utf8')).not.toMatch(/\bimport\(/);
  expect(requireCached(pathToFileURL(file)).usedCache).toBe(true);
});
