import { badParameter } from '../options';

interface Subscription {
  readonly listener: (value: never) => unknown;
  readonly once: boolean;
  cancelled: boolean;
}

/** Typed events. `Events` maps each event's name to the value that its listeners get. */
export abstract class Emitter<Events> {
  readonly #names: readonly (keyof Events)[];
  #subscriptions: Partial<Record<keyof Events, readonly Subscription[]>> | undefined;

  /** @param names - Every event that may be listened to, so that a misspelt one is refused. */
  protected constructor(names: readonly (keyof Events)[]) {
    this.#names = names;
  }

  /** Calls `listener` for each such event. A result that a listener gets is not also queued. */
  on<Name extends keyof Events>(name: Name, listener: (value: Events[Name]) => unknown): this {
    return this.#subscribe(name, listener, false);
  }

  /** Calls `listener` for the next such event alone. */
  once<Name extends keyof Events>(name: Name, listener: (value: Events[Name]) => unknown): this {
    return this.#subscribe(name, listener, true);
  }

  /** Removes a listener. */
  off<Name extends keyof Events>(name: Name, listener: (value: Events[Name]) => unknown): this {
    const current = this.#subscriptions?.[name];
    if (this.#subscriptions && current) {
      for (const each of current) each.cancelled ||= each.listener === listener;
      this.#subscriptions[name] = current.filter((each) => !each.cancelled);
    }
    return this;
  }

  /** Runs a listener's call when it is safe to. */
  protected abstract dispatch(callback: () => unknown): void;

  /** Called after a listener has been added. */
  protected subscribed?(name: keyof Events): void;

  /** Whether anything listens to this event. */
  protected hasListener(name: keyof Events): boolean {
    return (this.#subscriptions?.[name]?.length ?? 0) > 0;
  }

  /** Sends an event to its listeners, and returns false if it has none. */
  protected emit<Name extends keyof Events>(name: Name, value: Events[Name]): boolean {
    const current = this.#subscriptions?.[name];
    if (!this.#subscriptions || !current || current.length === 0) return false;
    if (current.some(({ once }) => once)) {
      this.#subscriptions[name] = current.filter(({ once }) => !once);
    }
    for (const each of current)
      this.dispatch(() => each.cancelled || each.listener(value as never));
    return true;
  }

  #subscribe(name: keyof Events, listener: (value: never) => unknown, once: boolean): this {
    if (!this.#names.includes(name)) {
      throw badParameter('on', 'the event name', name, `one of ${this.#names.join(', ')}`);
    }
    if (typeof listener !== 'function')
      throw badParameter('on', 'listener', listener, 'a function');
    const subscriptions = (this.#subscriptions ??= {} as Record<keyof Events, undefined>);
    this.#subscriptions[name] = [
      ...(subscriptions[name] ?? []),
      { listener, once, cancelled: false },
    ];
    this.subscribed?.(name);
    return this;
  }
}
