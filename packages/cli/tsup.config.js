import { library } from '../../tsup.base.js';
import { bundleCommand, define } from './build/command.js';

const launcher = { entry: ['src/main.ts'], format: ['esm'], sourcemap: false };

export default [
  { ...library, define },
  { ...library, ...launcher, onSuccess: bundleCommand },
];
