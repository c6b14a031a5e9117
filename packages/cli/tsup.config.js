import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { library as base } from '../../tsup.base.js';

const BUNDLED_LIBRARIES = ['commander', 'zod'];
const CHUNKS = 'dist/bundled';

function licenceOf(name) {
  return `${name}\n\n${readFileSync(`../../node_modules/${name}/LICENSE`, 'utf8')}`;
}

/** A browser's file and all that it imports, as a string literal. */
function embedded(entry) {
  const options = { bundle: true, minify: true, target: 'es2022', write: false };
  return JSON.stringify(buildSync({ entryPoints: [entry], ...options }).outputFiles[0].text);
}

const library = {
  ...base,
  define: {
    REPORT_SCRIPT: embedded('src/html/page.ts'),
    REPORT_STYLE: embedded('src/html/page.css'),
  },
};

// Loading zod file by file takes most of the time that `detect` may spend on a short recording, so
// the command holds what it uses of zod, and of our packages, which import it. What this package
// lists as a dependency and `noExternal` leaves out, such as a codec, stays outside.
const command = {
  ...library,
  entry: ['src/main.ts'],
  format: ['esm'],
  platform: 'node',
  // Less to parse at every start.
  minifyWhitespace: true,
  minifySyntax: true,
  noExternal: [/^@voiceband\//, ...BUNDLED_LIBRARIES],
  // commander is CommonJS, and requires Node's own modules.
  banner: {
    js: "const require = process.getBuiltinModule('module').createRequire(import.meta.url);",
  },
  esbuildOptions(options) {
    options.chunkNames = 'bundled/[name]-[hash]';
    rmSync(CHUNKS, { recursive: true, force: true });
  },
  async onSuccess() {
    writeFileSync(`${CHUNKS}/licences.txt`, BUNDLED_LIBRARIES.map(licenceOf).join('\n'));
  },
};

export default ({ dts }) => (dts ? library : [library, command]);
