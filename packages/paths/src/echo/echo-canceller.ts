import { type KernelMemory, option, type Scope } from '@voiceband/core';
import * as z from 'zod';
import { type EchoKernel, echoKernel } from '../generated/echo';
import { twiddles } from './twiddles';

/** How an echo canceller works. */
export interface EchoSettings {
  /**
   * The length of echo that it models, from 1 to 128 ms; 64 by default. It is rounded up to a
   * multiple of 20 ms. A shorter span learns faster and costs less.
   */
  readonly spanMs?: number;
  /**
   * How long after the reference the span begins, from 0 (the default) to 500 ms. With `auto` it
   * finds an echo up to 500 ms late, and follows it if it moves.
   */
  readonly delayMs?: number | 'auto';
  /**
   * What becomes of the traces of echo that subtraction leaves. `off` (the default) leaves them,
   * `mute` gives silence whenever the near end is not talking, and `cng` puts noise like the
   * line's own in their place.
   */
  readonly nonLinear?: 'off' | 'mute' | 'cng';
  /** Brings the near end's speech towards −18 dBm0, without being misled by echo. Off by default. */
  readonly useAgc?: boolean;
  /** Holds the gain that `useAgc` has reached. Off by default. */
  readonly fixAgc?: boolean;
}

/** In the order of the kernel's numbers for them. */
const NON_LINEAR_MODES = ['off', 'mute', 'cng'] as const;
const SAMPLES_PER_MS = 8;

export const echoSettingsSchema = z.strictObject({
  spanMs: option.number(1, 128).optional(),
  delayMs: z
    .union([option.number(0, 500), z.literal('auto')], {
      error: 'a number from 0 to 500, or "auto"',
    })
    .optional(),
  nonLinear: z.enum(NON_LINEAR_MODES).optional(),
  useAgc: z.boolean().optional(),
  fixAgc: z.boolean().optional(),
});

/** The cancellers of a module take turns with one table and work space, which stays in the cache. */
const workSpaces = new WeakMap<KernelMemory, { pointer: number; users: number }>();

function shareWorkSpace(scope: Scope, kernel: EchoKernel): number {
  const { memory } = scope.host;
  const space = workSpaces.get(memory) ?? { pointer: memory.alloc(kernel.sharedBytes()), users: 0 };
  if (space.users++ === 0) {
    memory.f32.set(twiddles(), (space.pointer + kernel.twiddlesOffset()) >> 2);
    workSpaces.set(memory, space);
  }
  scope.onClose(() => {
    if (--space.users > 0) return;
    memory.free(space.pointer);
    workSpaces.delete(memory);
  });
  return space.pointer;
}

/** Takes the echo of a reference out of a signal at 8 kHz. It lasts as long as its scope. */
export class EchoCanceller {
  /** The output lines up with the input. */
  readonly delaySamples = 0;
  readonly #scope: Scope;
  readonly #kernel: EchoKernel;
  readonly #state: number;
  #search = 0;

  /** @param settings - Already checked against {@link echoSettingsSchema}. */
  constructor(scope: Scope, settings: EchoSettings = {}) {
    this.#scope = scope;
    this.#kernel = scope.host.memory.kernel(echoKernel);
    this.#state = scope.alloc(this.#kernel.stateBytes());
    this.#kernel.start(this.#state, shareWorkSpace(scope, this.#kernel));
    this.configure(settings);
  }

  /** Replaces all the settings. What it knows of an echo that is still in its span is kept. */
  configure(settings: EchoSettings): void {
    const { spanMs = 64, delayMs = 0, nonLinear = 'off', useAgc, fixAgc } = settings;
    const searches = delayMs === 'auto';
    if (searches) this.#search ||= this.#scope.alloc(this.#kernel.searchBytes());
    this.#kernel.configure(
      this.#state,
      Math.ceil(spanMs * SAMPLES_PER_MS),
      searches ? 0 : Math.round(delayMs * SAMPLES_PER_MS),
      searches ? this.#search : 0,
      NON_LINEAR_MODES.indexOf(nonLinear),
      useAgc ? 1 : 0,
      fixAgc ? 1 : 0,
    );
  }

  /** Takes 80 or 160 samples from the module's memory. The output may replace the input. */
  process(input: number, reference: number, output: number, length: number): void {
    this.#kernel.cancel(this.#state, input, reference, output, length);
  }
}
