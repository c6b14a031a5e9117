import { transform } from 'esbuild';

const isSharedCjs = ({ format, options }) => format === 'cjs' && options.entry.length > 1;

/**
 * Lets the CJS entries of a package share their code, or core and core/node would each have a
 * VoicebandError of their own. esbuild splits only ESM, so each chunk is converted afterwards.
 * tsup's own `splitting` does that too, but turns import() into require() and `?.` into calls.
 */
const sharedCjsChunks = {
  name: 'shared-cjs-chunks',
  esbuildOptions(options) {
    if (isSharedCjs(this)) Object.assign(options, { format: 'esm', splitting: true });
  },
  async renderChunk(code, { path }) {
    if (!isSharedCjs(this) || !path.endsWith('.cjs')) return undefined;
    const options = { format: 'cjs', platform: 'node', sourcemap: true, sourcefile: path };
    return transform(`'use strict';${code}`, options);
  },
};

/** The build of every library package: ESM and CJS, neutral about where it runs. */
export const library = {
  entry: ['src/index.ts'],
  format: ['esm', 'cjs'],
  target: 'es2022',
  platform: 'neutral',
  external: [/^node:/],
  removeNodeProtocol: false,
  sourcemap: true,
  silent: true,
  plugins: [sharedCjsChunks],
};
