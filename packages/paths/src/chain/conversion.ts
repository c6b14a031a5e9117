import { type Host, type Input, RateConverter, type Scope } from '@voiceband/core';
import { SampleLine } from './sample-line';
import { dueSamples, inChild, longestEpoch, type Signal, type Stage } from './stage';

/** Where the last stage of a path may put its result, which saves a copy. */
export interface Destination {
  /** Returns a pointer to room for this epoch's samples, or 0 if none are wanted. */
  claim(length: number): number;
}

/** Changes the rate, and gives just the samples that each epoch is due at the new one. */
export class Conversion implements Stage {
  readonly latencyMs: number;
  readonly #host: Host;
  readonly #converter: RateConverter;
  readonly #line: SampleLine;
  readonly #toHz: number;
  /** Samples kept in hand where an epoch does not hold a whole number of them. */
  readonly #slack: number;

  /** The samples that are due in each epoch, going in and coming out, or -1 if they vary. */
  readonly #steadyIn: number;
  readonly #steadyOut: number;
  readonly #destination: Destination | undefined;

  constructor(scope: Scope, fromHz: number, toHz: number, destination?: Destination) {
    const { host } = scope;
    const converter = new RateConverter(host.memory, fromHz, toHz);
    scope.onClose(() => converter.close());
    const lengths = [fromHz, toHz].map((hz) => (hz * host.epochMs) / 1000);
    const isWhole = lengths.every(Number.isInteger);
    this.#steadyIn = isWhole ? lengths[0] | 0 : -1;
    this.#steadyOut = isWhole ? lengths[1] | 0 : -1;
    this.#destination = destination;
    this.#host = host;
    this.#converter = converter;
    this.#toHz = toHz;
    this.#slack = isWhole || fromHz === toHz ? 0 : Math.ceil(toHz / fromHz) + 1;
    const most = converter.maxOutput(longestEpoch(host, fromHz)) + 2 * this.#slack;
    this.#line = new SampleLine(scope, most);
    this.#line.pushSilence(this.#slack);
    this.latencyMs = (1000 * (converter.delaySamples + this.#slack)) / toHz;
  }

  process(signal: Signal): void {
    const target = signal.length === this.#steadyIn && this.#destination?.claim(this.#steadyOut);
    if (target) {
      signal.length = this.#converter.process(signal.pointer, signal.length, target);
      signal.pointer = target;
      return;
    }
    const line = this.#line;
    const due = dueSamples(this.#host, this.#toHz);
    // Only a source that sends more or fewer samples than are due makes these two corrections.
    if (line.length > 2 * this.#slack) line.take(line.length - 2 * this.#slack);
    const room = line.room(this.#converter.maxOutput(signal.length));
    line.length += this.#converter.process(signal.pointer, signal.length, room);
    if (line.length < due) line.pushSilence(due - line.length);
    signal.pointer = line.take(due);
    signal.length = due;
  }
}

/** A copy of a signal at another rate, for a stage to listen to. */
export class Tap implements Signal {
  pointer = 0;
  length = 0;
  readonly latencyMs: number;
  readonly #conversion: Conversion;

  constructor(scope: Scope, fromHz: number, toHz: number) {
    this.#conversion = new Conversion(scope, fromHz, toHz);
    this.latencyMs = this.#conversion.latencyMs;
  }

  /** Sets `pointer` and `length` to this epoch's copy. */
  hear(pointer: number, length: number): void {
    this.pointer = pointer;
    this.length = length;
    this.#conversion.process(this);
  }
}

/** Reads a second datafeed at a stage's rate, whatever rate it has or changes to. */
export class SideFeed {
  readonly #scope: Scope;
  readonly #input: Input;
  readonly #toHz: number;
  #fromHz: number;
  #tap: Tap;
  #tapScope: Scope;

  constructor(scope: Scope, input: Input, toHz: number) {
    this.#scope = scope;
    this.#input = input;
    this.#toHz = toHz;
    this.#fromHz = input.sampleRate;
    [this.#tap, this.#tapScope] = this.#makeTap();
  }

  /** Returns a pointer to this epoch's samples. Call it once in each epoch. */
  read(): number {
    const input = this.#input;
    if (input.sampleRate !== this.#fromHz) {
      this.#fromHz = input.sampleRate;
      this.#tapScope.close();
      [this.#tap, this.#tapScope] = this.#makeTap();
    }
    const pointer = input.readAudio();
    this.#tap.hear(pointer, input.length);
    return this.#tap.pointer;
  }

  #makeTap(): [Tap, Scope] {
    return inChild(this.#scope, (scope) => new Tap(scope, this.#fromHz, this.#toHz));
  }
}
