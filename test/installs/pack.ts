import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../support/workspace';
import { pack } from './user';

/** Packs the root and every package once, for all the tests. */
export default function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'voiceband-'));
  provide('tarballs', pack(root, folder));
  return () => rmSync(folder, { recursive: true, force: true });
}
