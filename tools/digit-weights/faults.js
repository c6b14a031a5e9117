// Runs the digit kernel with an allowance that nothing meets, and collects the faults of every candidate.
import { resolve } from 'node:path';
import { build } from 'esbuild';

const { outputFiles } = await build({
  tsconfig: resolve(import.meta.dirname, '../../tsconfig.json'),
  stdin: {
    resolveDir: resolve(import.meta.dirname, '../../packages/tonedetect/src'),
    contents: `export { KernelMemory, RateConverter } from '@voiceband/core';
      export * from './generated/digits'; export * from './fft-tables';
      export * from './digits/digit-tables'; export * from './digits/digit-weights';`,
  },
  ...{ bundle: true, format: 'esm', write: false },
});
const source = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].text).toString('base64')}`
);

export const FAULT_NAMES = Object.keys(source.FAULT_WEIGHTS);

const memory = new source.KernelMemory();
const kernel = memory.kernel(source.digitsKernel);
const [tables, fft] = [source.storeDigitTables(memory), source.storeFftTables(memory)];
const [state, reports, input, converted] = [kernel.stateBytes(), 256, 16000, 64000].map((bytes) =>
  memory.alloc(bytes),
);
const faults = (tables + source.FAULTS) >> 2;
const judged = faults + FAULT_NAMES.length;
memory.f32[(tables + source.ALLOWANCE) >> 2] = -Infinity;

/** Gives `{ key, sample, faults }` for each judgement of audio that is played at `speed`. */
export function* judgements(samples, speed = 1) {
  const converter = new source.RateConverter(memory, 8000 * speed, 8000);
  kernel.reset(state);
  let [held, sample] = [0, 0];
  for (let offset = 0; offset + 8000 <= samples.length; offset += 8000) {
    memory.i16.set(samples.subarray(offset, offset + 8000), input >> 1);
    held += converter.process(input, 8000, converted + 2 * held);
    let used = 0;
    for (; used + 80 <= held; used += 80) {
      memory.f32[judged] = 0;
      kernel.hear(tables, fft, state, converted + 2 * used, 80, reports);
      sample += 80;
      if (memory.f32[judged] > 0) {
        yield {
          key: memory.f32[judged] - 1,
          sample,
          faults: Array.from(memory.f32.subarray(faults, judged)),
        };
      }
    }
    memory.i16.copyWithin(converted >> 1, (converted >> 1) + used, (converted >> 1) + held);
    held -= used;
  }
  converter.close();
}
