// Keeps V8's bytecode for a CommonJS file beside it, in FILE.cache, to spare compiling it at every
// start. Only the build writes a cache, so it deserves the same trust as the file.

// An import of these would load every lazy part of them.
const { readFileSync, writeFileSync } = process.getBuiltinModule('node:fs');
const { createRequire, Module } = process.getBuiltinModule('node:module');
const { fileURLToPath } = process.getBuiltinModule('node:url');
const { Script } = process.getBuiltinModule('node:vm');
const { crc32 } = process.getBuiltinModule('node:zlib');

const CHECK_BYTES = 4;

/** V8 checks only the length of the source, and may crash on bytecode that is damaged or foreign. */
function checkOf(source: Buffer, bytecode: Buffer): number {
  const engine = [process.version, process.versions.v8, process.platform, process.arch].join();
  return crc32(bytecode, crc32(source, crc32(engine)));
}

function bytecodeFor(source: Buffer, cacheFile: string): Buffer | undefined {
  try {
    const cache = readFileSync(cacheFile);
    const bytecode = cache.subarray(CHECK_BYTES);
    return cache.readUInt32LE() === checkOf(source, bytecode) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

interface Loaded {
  readonly exports: unknown;
  readonly usedCache: boolean;
  /** Writes the cache, with every function that has run so far. */
  saveCache(): void;
}

/** Loads a file as `require` would, from its cache if that fits. The file cannot use `import()`. */
export function requireCached(url: URL): Loaded {
  const filename = fileURLToPath(url);
  const cacheFile = `${filename}.cache`;
  const source = readFileSync(filename);
  const script = new Script(`(function (exports, require) {${source.toString()}\n})`, {
    filename,
    cachedData: bytecodeFor(source, cacheFile),
  });

  // The files that it requires must get this copy when they require it in turn.
  const require = createRequire(filename);
  const module = Object.assign(new Module(filename), { filename, loaded: true });
  require.cache[filename] = module;
  (script.runInThisContext() as (...args: unknown[]) => void)(module.exports, require);

  return {
    exports: module.exports,
    usedCache: script.cachedDataRejected === false,
    saveCache() {
      const bytecode = script.createCachedData();
      const check = Buffer.alloc(CHECK_BYTES);
      check.writeUInt32LE(checkOf(source, bytecode));
      writeFileSync(cacheFile, Buffer.concat([check, bytecode]));
    },
  };
}
