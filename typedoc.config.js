import { existsSync, readdirSync } from 'node:fs';

const entryPoints = readdirSync('packages')
  .flatMap((name) => [`packages/${name}/src/index.ts`, `packages/${name}/src/node/index.ts`])
  .filter((entry) => existsSync(entry));

export default {
  name: 'Voiceband',
  entryPoints,
  tsconfig: 'tsconfig.json',
  projectDocuments: ['docs/*.md'],
  out: 'site',
  navigationLinks: { Playground: 'playground/index.html' },
  // Source links need a git remote, which a checkout may not have.
  disableSources: true,
  excludeInternal: true,
  excludeExternals: true,
  validation: { notDocumented: true, notExported: true, invalidLink: true },
  treatWarningsAsErrors: true,
  plugin: ['./scripts/typedoc-names.js'],
};
