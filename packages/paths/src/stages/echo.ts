import type { Input, Scope, TtyPresenceDetector, TtyPresenceService } from '@voiceband/core';
import { Conversion, SideFeed } from '../chain/conversion';
import { allocEpoch, inChild, LINE_RATE, samplesIn, type Signal, type Stage } from '../chain/stage';
import { EchoCanceller, type EchoSettings } from '../echo/echo-canceller';
import { shapingKernel, type ShapingKernel } from '../generated/shaping';

export interface EchoSetup {
  readonly reference: Input;
  settings: EchoSettings;
  /** Set if the output is muted for TTY on the reference. */
  tty: TtyPresenceService | undefined;
}

/** How long muting outlasts TTY on the reference and its delay: the longest span, and a little. */
const HANGOVER_MS = 160;
const LATEST_ECHO_MS = 500;
const FADE_STEP = 1 / samplesIn(4, LINE_RATE);

/** The echo canceller, which works at 8 kHz. At another rate the signal is converted down and back. */
export class EchoStage implements Stage {
  readonly latencyMs: number;
  readonly setup: EchoSetup;
  readonly #scope: Scope;
  readonly #kernel: ShapingKernel;
  readonly #canceller: EchoCanceller;
  readonly #reference: SideFeed;
  readonly #down: Conversion;
  readonly #up: Conversion;
  readonly #output: number;
  #tty: [TtyPresenceDetector, Scope] | undefined = undefined;
  #mutedMs = 0;
  #openness = 1;

  constructor(scope: Scope, sampleRate: number, setup: EchoSetup) {
    this.setup = setup;
    this.#scope = scope;
    this.#kernel = scope.host.memory.kernel(shapingKernel);
    this.#canceller = new EchoCanceller(scope, setup.settings);
    this.#reference = new SideFeed(scope, setup.reference, LINE_RATE);
    this.#down = new Conversion(scope, sampleRate, LINE_RATE);
    this.#up = new Conversion(scope, LINE_RATE, sampleRate);
    this.#output = allocEpoch(scope, LINE_RATE);
    const ownMs = (1000 * this.#canceller.delaySamples) / LINE_RATE;
    this.latencyMs = this.#down.latencyMs + ownMs + this.#up.latencyMs;
    this.#watchTty(setup.tty);
  }

  change(settings: EchoSettings, tty: TtyPresenceService | undefined): void {
    this.#canceller.configure(settings);
    this.#watchTty(tty);
    Object.assign(this.setup, { settings, tty });
  }

  process(signal: Signal): void {
    const [reference, output] = [this.#reference.read(), this.#output];
    this.#down.process(signal);
    this.#canceller.process(signal.pointer, reference, output, signal.length);
    const mutes = this.#hearTty(reference, signal.length);
    if (mutes || this.#openness < 1) {
      const step = mutes ? -FADE_STEP : FADE_STEP;
      this.#openness = this.#kernel.gate(output, output, signal.length, this.#openness, step);
    }
    signal.pointer = output;
    this.#up.process(signal);
  }

  #watchTty(service: TtyPresenceService | undefined): void {
    if (service) {
      this.#tty ??= inChild(this.#scope, (scope) => service.createPresenceDetector(scope));
    } else {
      this.#tty?.[1].close();
      this.#tty = undefined;
    }
  }

  /** With no look-ahead here, a suspicion mutes at once; only certainty earns the hangover. */
  #hearTty(reference: number, length: number): boolean {
    const detector = this.#tty?.[0];
    if (!detector) return false;
    this.#mutedMs = Math.max(0, this.#mutedMs - this.#scope.host.epochMs);
    if (detector.hear(reference, length) > 0) {
      const { delayMs = 0 } = this.setup.settings;
      this.#mutedMs = (delayMs === 'auto' ? LATEST_ECHO_MS : delayMs) + HANGOVER_MS;
    }
    return this.#mutedMs > 0 || detector.suspected;
  }
}
