#!/usr/bin/env node
import { requireCached } from './code-cache';
import type * as Bundle from './run-process';

const { exports } = requireCached(new URL('bundled/start.cjs', import.meta.url));
await (exports as typeof Bundle).runProcess(process.argv.slice(2));
