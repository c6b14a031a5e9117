import type { KernelMemory, Scope } from '@voiceband/core';
import { minPower, type ToneSet } from './tone-tables';

const BIN_HZ = 31.25;
/** A peak needs bins on both sides of it. */
const FIRST_BIN = 2;
const LAST_BIN = 126;

/** A set as the `Rules` of kernels/tones.ts. */
function encode(set: ToneSet): Float32Array {
  const { signalToNoise } = set;
  const components = set.tones.flat().filter(([, upperHz]) => upperHz > 0);
  return Float32Array.from([
    Math.max(FIRST_BIN, Math.round(set.startHz / BIN_HZ)),
    Math.min(LAST_BIN, Math.round(set.stopHz / BIN_HZ)),
    set.thirdPeak,
    signalToNoise <= 1 ? signalToNoise : 1 / (1 + 10 ** (-signalToNoise / 10)),
    minPower(set),
    set.twist,
    set.tones.length,
    Math.min(...components.map(([lowerHz]) => lowerHz)),
    Math.max(...components.map(([, upperHz]) => upperHz)),
    ...set.tones.flat(2),
  ]);
}

/** The kernel's copy of each tone set that is in use, shared by all who listen for it. */
export class ToneRules {
  readonly #memory: KernelMemory;
  readonly #stored = new Map<ToneSet, { pointer: number; users: number }>();

  constructor(memory: KernelMemory) {
    this.#memory = memory;
  }

  /** Returns a pointer that holds until `scope` closes. */
  use(scope: Scope, set: ToneSet): number {
    const entry = this.#stored.get(set) ?? { pointer: this.#memory.store(encode(set)), users: 0 };
    this.#stored.set(set, entry);
    entry.users++;
    scope.onClose(() => {
      if (--entry.users > 0) return;
      this.#stored.delete(set);
      this.#memory.free(entry.pointer);
    });
    return entry.pointer;
  }
}
