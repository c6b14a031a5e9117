import type { KernelMemory } from '../memory/kernel-memory';
import { designFilter, type Ratio } from './design';

/** The inputs that the kernel takes at a time: 20 ms at 48 kHz fits, and stays in the cache. */
const BLOCK_LENGTH = 1024;
const RECORD_BYTES = 64;

/** The kernel's `Filter` record, with its rows and scratch area, in one block of memory. */
export interface SharedFilter {
  readonly key: string;
  readonly pointer: number;
  readonly tapCount: number;
  readonly delaySamples: number;
  users: number;
}

const filtersByMemory = new WeakMap<KernelMemory, Map<string, SharedFilter>>();

function storeFilter(memory: KernelMemory, ratio: Ratio, key: string): SharedFilter {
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
  return { key, pointer, tapCount, delaySamples, users: 0 };
}

/** Returns the filter for a ratio, which is built only if nothing on this memory uses it yet. */
export function acquireFilter(memory: KernelMemory, ratio: Ratio): SharedFilter {
  const filters = filtersByMemory.get(memory) ?? new Map<string, SharedFilter>();
  filtersByMemory.set(memory, filters);
  const key = `${ratio.up}/${ratio.down}`;
  const filter = filters.get(key) ?? storeFilter(memory, ratio, key);
  filters.set(key, filter);
  filter.users++;
  return filter;
}

export function releaseFilter(memory: KernelMemory, filter: SharedFilter): void {
  if (--filter.users > 0) return;
  filtersByMemory.get(memory)?.delete(filter.key);
  memory.free(filter.pointer);
}
