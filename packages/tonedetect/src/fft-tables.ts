import type { KernelMemory } from '@voiceband/core';

const LENGTH = 256;
/** The tables and the working space, as kernels/lib/fft.ts lays them out. */
const FLOATS = 1700;
/** Makes the bins of a sine of peak A sum to A², given the window's loss and the transform's gain. */
const SCALE = Math.sqrt(8 / 3) / LENGTH;

/** Builds the block in which the kernels make a spectrum, and returns a pointer to it. */
export function storeFftTables(memory: KernelMemory): number {
  const table = new Float32Array(FLOATS);
  const putTurn = (section: number, vector: number, lane: number, turns: number): void => {
    table[section + 8 * vector + lane] = Math.cos(2 * Math.PI * turns);
    table[section + 8 * vector + lane + 4] = -Math.sin(2 * Math.PI * turns);
  };
  for (let vector = 0; vector < 32; vector++) {
    // Two radix-4 steps and a radix-2 step leave their results in digit-reversed order.
    const bin = (vector >> 3) + 4 * ((vector >> 1) & 3) + 16 * (vector & 1);
    for (let lane = 0; lane < 4; lane++) {
      for (const odd of [0, 1]) {
        const n = 8 * vector + 2 * lane + odd;
        table[8 * vector + 4 * odd + lane] = SCALE * Math.sin((Math.PI * n) / LENGTH) ** 2;
      }
      putTurn(256, vector, lane, vector / 32);
      putTurn(512, vector, lane, (lane * bin) / 128);
      putTurn(768, vector, lane, (4 * vector + lane) / LENGTH);
    }
  }
  return memory.store(table);
}
