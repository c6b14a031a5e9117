// Runs the bundle's `detect` in a process of its own, and saves what V8 compiled for it.
import { pathToFileURL } from 'node:url';
import { requireCached } from '../src/code-cache';

const [bundle, recording] = process.argv.slice(2);
const { exports, saveCache } = requireCached(pathToFileURL(bundle));
await exports.runProcess(['detect', recording, '-']);
await exports.runProcess(['detect', '--json', recording]);
saveCache();
