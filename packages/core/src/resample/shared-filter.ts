import type { KernelMemory } from '../memory/kernel-memory';
import { designFilter, type Ratio } from './design';

/** The inputs that the kernel takes at a time: 20 ms at 48 kHz fits, and stays in the cache. */
const BLOCK_LENGTH = 1024;
const RECORD_BYTES = 64;

/** The kernel's `Filter` record, with its rows and scratch area, in one block of memory. */
export interface SharedFilter {
  readonly pointer: number;
  readonly tapCount: number;
  readonly delaySamples: number;
}

function storeFilter(memory: KernelMemory, ratio: Ratio): SharedFilter {
  const { up, down } = ratio;
  const { delaySamples, tapCount, phaseSteps, rows } = designFilter(ratio);
  const blockLength = Math.max(BLOCK_LENGTH, tapCount);
  const scratchLength = tapCount + blockLength + 16 * Math.ceil(down / up);
  const spillBytes = down === 1 ? 2 * 16 * up : 0;
  const pointer = memory.alloc(RECORD_BYTES + rows.byteLength + 4 * scratchLength + spillBytes);
  const rowsAt = pointer + RECORD_BYTES;
  const scratchAt = rowsAt + rows.byteLength;
  const spillAt = scratchAt + 4 * scratchLength;
  const record = [up, down, tapCount, phaseSteps, rowsAt, scratchAt, blockLength, spillAt];
  memory.i32.set(record, pointer >> 2);
  memory.f32.set(rows, rowsAt >> 2);
  return { pointer, tapCount, delaySamples };
}

/** Returns the filter for a ratio, which is built only if nothing on this memory uses it yet. */
export function shareFilter(memory: KernelMemory, ratio: Ratio): SharedFilter {
  return memory.share(`resample ${ratio.up}/${ratio.down}`, () => storeFilter(memory, ratio));
}
