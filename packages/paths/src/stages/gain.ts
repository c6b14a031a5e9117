import type { Input, Scope } from '@voiceband/core';
import { SideFeed } from '../chain/conversion';
import { allocEpoch, gainOf, type Stage } from '../chain/stage';
import { shapingKernel } from '../generated/shaping';

/** Scales the signal, after adding `mixin` to it if there is one. It saturates. */
export function gainStage(scope: Scope, sampleRate: number, db: number, mixin?: Input): Stage {
  const kernel = scope.host.memory.kernel(shapingKernel);
  const output = allocEpoch(scope, sampleRate);
  const side = mixin && new SideFeed(scope, mixin, sampleRate);
  const gain = gainOf(db);
  return {
    latencyMs: 0,
    process(signal) {
      kernel.scaleSum(signal.pointer, side?.read() ?? 0, output, signal.length, gain);
      signal.pointer = output;
    },
  };
}
