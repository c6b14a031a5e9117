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
};
