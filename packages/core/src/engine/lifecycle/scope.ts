import { VoicebandError } from '../../errors';
import { Feed, type Output, type OutputOptions } from '../datafeeds/datafeed';
import type { FeedContext } from '../datafeeds/context';
import type { Dispatcher } from '../events/dispatcher';
import { type Converter, EpochConverter } from '../datafeeds/epoch-converter';
import type { Host, Scope } from '../host';
import { FeedInput, type Input, type InputOptions } from '../datafeeds/input';
import type { Scheduler } from '../clock/scheduler';
import type { Task, TaskOptions } from '../clock/task';

export type { Scope };

/** The parts of a module that a scope uses. */
export interface ScopeHost extends Host, FeedContext {
  readonly scheduler: Scheduler;
  readonly dispatcher: Dispatcher;
  readonly report: (error: unknown) => void;
}

export class EngineScope implements Scope {
  readonly host: ScopeHost;
  closed = false;
  readonly #parent: EngineScope | undefined;
  #children: Set<EngineScope> | undefined;
  #cleanups: (() => void)[] = [];

  constructor(host: ScopeHost, parent?: EngineScope) {
    this.host = host;
    this.#parent = parent;
  }

  child(): Scope {
    this.#assertOpen();
    const child = new EngineScope(this.host, this);
    (this.#children ??= new Set()).add(child);
    return child;
  }

  alloc(bytes: number): number {
    this.#assertOpen();
    const pointer = this.host.memory.alloc(bytes);
    this.#cleanups.push(() => this.host.memory.free(pointer));
    return pointer;
  }

  share<Block extends { readonly pointer: number }>(key: unknown, make: () => Block): Block {
    this.#assertOpen();
    const block = this.host.memory.share(key, make);
    this.#cleanups.push(() => this.host.memory.free(block.pointer));
    return block;
  }

  createOutput(options: OutputOptions = {}): Output {
    this.#assertOpen();
    const feed = new Feed(this.host, options);
    this.#cleanups.push(() => feed.close());
    return feed;
  }

  createInput(options: InputOptions = {}): Input {
    this.#assertOpen();
    const input = new FeedInput(this.host, options);
    this.#cleanups.push(() => input.close());
    return input;
  }

  createConverter(fromHz: number, toHz: number): Converter {
    this.#assertOpen();
    const converter = new EpochConverter(this.host, fromHz, toHz);
    this.#cleanups.push(() => converter.close());
    return converter;
  }

  addTask(options: TaskOptions): Task {
    this.#assertOpen();
    const task = this.host.scheduler.add(options);
    this.#cleanups.push(() => this.host.scheduler.remove(task));
    return task;
  }

  onClose(cleanup: () => void): void {
    this.#assertOpen();
    this.#cleanups.push(cleanup);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    if (this.#parent) this.#parent.#children?.delete(this);
    // Listeners hear of the closing only once it is whole.
    this.host.dispatcher.holdDuring(() => {
      for (const child of this.#children ?? []) child.close();
      for (const cleanup of this.#cleanups.reverse()) {
        try {
          cleanup();
        } catch (error) {
          this.host.report(error);
        }
      }
      this.#cleanups = [];
    });
  }

  #assertOpen(): void {
    if (this.closed) throw new VoicebandError('ERR_SM_NO_SUCH_CHANNEL', 'the object is closed');
  }
}
