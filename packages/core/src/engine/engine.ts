import type { G711Law } from '../g711';
import { G711Expander } from '../io/g711-expander';
import { SampleWindow } from '../io/sample-window';
import { LINE_RATE_HZ } from '../line';
import { KernelMemory } from '../memory/kernel-memory';
import { HIGHEST_RATE, SPARE_SAMPLES } from './datafeeds/datafeed';
import { Dispatcher } from './events/dispatcher';
import { FirmwareRegistry } from './firmware';
import type { Firmware } from './host';
import { RealtimeClock } from './clock/realtime-clock';
import { Scheduler } from './clock/scheduler';
import { EngineScope, type ScopeHost } from './lifecycle/scope';

export interface EngineOptions {
  clock: 'realtime' | 'manual';
  epochMs: number;
  maxMemoryMb: number;
}

/** The working parts of a module. */
export class Engine implements ScopeHost {
  /** The number of the running epoch; between epochs, of the next one. */
  epoch = 0;
  droppedPackets = 0;
  readonly clock: 'realtime' | 'manual';
  readonly epochMs: number;
  readonly epochSamples: number;
  readonly memory: KernelMemory;
  /** A pointer to an epoch of zeros at any rate. */
  readonly silence: number;
  readonly window: SampleWindow;
  readonly report: (error: unknown) => void;
  readonly dispatcher: Dispatcher;
  readonly scheduler: Scheduler;
  readonly registry: FirmwareRegistry = new FirmwareRegistry(this);
  readonly scope: EngineScope = new EngineScope(this);
  realtime: RealtimeClock | undefined = undefined;
  readonly #expanders: Partial<Record<G711Law, G711Expander>> = {};

  constructor({ clock, epochMs, maxMemoryMb }: EngineOptions, report: (error: unknown) => void) {
    this.clock = clock;
    this.epochMs = epochMs;
    this.epochSamples = ((LINE_RATE_HZ * epochMs) / 1000) | 0;
    this.memory = new KernelMemory(maxMemoryMb);
    const longestEpoch = (HIGHEST_RATE * epochMs) / 1000 + SPARE_SAMPLES;
    this.silence = this.memory.alloc(2 * longestEpoch);
    this.window = new SampleWindow(this.memory, longestEpoch);
    this.report = report;
    this.dispatcher = new Dispatcher(report);
    this.scheduler = new Scheduler(this, report);
  }

  /** Whether an epoch or a closing, or the listeners that it woke, are running. */
  get running(): boolean {
    return this.dispatcher.isHolding;
  }

  get timeMs(): number {
    return this.epoch * this.epochMs;
  }

  start(onOverload: (overloaded: boolean) => void): void {
    if (this.clock === 'manual') return;
    this.realtime = new RealtimeClock(this.epochMs, () => this.runEpoch(), onOverload);
    this.scope.onClose(() => this.realtime?.stop());
  }

  get lagMs(): number {
    return this.realtime?.lagMs ?? 0;
  }

  get codecs(): FirmwareRegistry['codecs'] {
    return this.registry.codecs;
  }

  has(name: string): boolean {
    return this.registry.has(name);
  }

  require<Service>(firmware: Firmware<Service> | string, call: string): Service {
    return this.registry.require(
      typeof firmware === 'string' ? firmware : firmware.name,
      call,
    ) as Service;
  }

  dispatch(callback: () => unknown): void {
    this.dispatcher.dispatch(callback);
  }

  keepAlive(): void {
    this.realtime?.keepAlive();
  }

  expander(law: G711Law): G711Expander {
    return (this.#expanders[law] ??= new G711Expander(this.memory, law));
  }

  runEpoch(): void {
    this.dispatcher.holdDuring(this.#runTasks);
  }

  readonly #runTasks = (): void => {
    this.scheduler.run();
    this.epoch++;
  };
}
