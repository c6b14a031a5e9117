// `npm run test:installs`: every way to install, tried outside the checkout. It needs the registry.
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    root: import.meta.dirname,
    include: ['*.spec.ts'],
    globalSetup: 'pack.ts',
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
  cacheDir: '../../.cache/installs',
});
