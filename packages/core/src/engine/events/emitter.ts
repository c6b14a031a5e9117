import { badParameter } from '../../options';

interface Subscription {
  readonly name: PropertyKey;
  readonly listener: (value: never) => unknown;
  /** Calls the listener, unless it was removed while the call waited. */
  readonly call: (value: unknown) => unknown;
  readonly once: boolean;
  cancelled: boolean;
}

const NONE: readonly Subscription[] = [];
const isOnce = ({ once }: Subscription): boolean => once;
const isLasting = ({ once }: Subscription): boolean => !once;

/**
 * Typed events. `Events` maps each event's name to the value that its listeners get. Node's
 * `events.once` and `events.on` take any emitter, so each accepts a listener for `error`.
 */
export abstract class Emitter<Events> {
  /** The last event sent, if it has one lasting listener. Reaching that through the lists costs cache misses. */
  #cachedName: keyof Events | undefined = undefined;
  #cachedCall: Subscription['call'] | undefined = undefined;
  /** The same for {@link emitOrKeep}, whose call gives the value to `#cachedKeep` if it is too late. */
  #cachedKeep: unknown = undefined;
  readonly #names: readonly (keyof Events)[];
  #subscriptions: Partial<Record<keyof Events, readonly Subscription[]>> | undefined;
  /** The `once` listeners whose call is waiting for the epoch's end, where `off` can still find them. */
  #spent = NONE;
  #isSubscribing = false;
  /** An `error` listener that was removed before it was added: see {@link removeListener}. */
  #withdrawn: unknown;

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
    if (this.#withdrawn && listener === this.#withdrawn) this.#withdrawn = undefined;
    else this.#subscribe(name, listener, true);
    return this;
  }

  /**
   * Removes a listener. It is not called again, even for an event of the running epoch. A result
   * that was on its way to it is queued after all, and a completion can still be collected.
   */
  off<Name extends keyof Events>(name: Name, listener: (value: Events[Name]) => unknown): this {
    const current = this.#subscriptions?.[name];
    this.#cachedCall = this.#cachedName = undefined;
    for (const each of [...(current ?? NONE), ...this.#spent]) {
      each.cancelled ||= each.name === name && each.listener === listener;
    }
    if (this.#subscriptions && current) {
      this.#subscriptions[name] = current.filter((each) => !each.cancelled);
    }
    return this;
  }

  /** {@link off}, under the name by which Node's `events.once` and `events.on` call it. */
  removeListener<Name extends keyof Events>(
    name: Name,
    listener: (value: Events[Name]) => unknown,
  ): this {
    // A report that was waiting answers `events.once` at once, which then removes its `error`
    // listener before adding it. Left on, that listener would swallow the next error.
    if (this.#isSubscribing && name === 'error') this.#withdrawn = listener;
    return this.off(name, listener);
  }

  /** Runs a listener's call when it is safe to. */
  protected abstract dispatch(callback: () => unknown): void;

  /** The same for a call with an argument. */
  protected dispatchWith(callback: (value: unknown) => unknown, value: unknown): void {
    this.dispatch(() => callback(value));
  }

  /** Called after a listener has been added. */
  protected subscribed?(name: keyof Events): void;

  /** Whether anything listens to this event. */
  protected hasListener(name: keyof Events): boolean {
    return name === this.#cachedName || (this.#subscriptions?.[name]?.length ?? 0) > 0;
  }

  /** Sends an event to its listeners, and returns false if it has none. For a result, use {@link emitOrKeep}. */
  protected emit<Name extends keyof Events>(name: Name, value: Events[Name]): boolean {
    if (name === this.#cachedName && this.#cachedCall && this.#cachedKeep === undefined) {
      this.dispatchWith(this.#cachedCall, value);
      return true;
    }
    const current = this.#takeListeners(name);
    if (current.length === 1 && !current[0].once) {
      [this.#cachedName, this.#cachedCall, this.#cachedKeep] = [name, current[0].call, undefined];
    }
    for (let n = 0; n < current.length; n++) this.dispatchWith(current[n].call, value);
    return current.length > 0;
  }

  /**
   * Sends an event that must not be lost. If no listener gets it, `keep` does: at once if there is
   * none, or after the epoch's work if all were removed before their call.
   */
  protected emitOrKeep<Name extends keyof Events>(
    name: Name,
    value: Events[Name],
    keep: (value: Events[Name]) => void,
  ): void {
    if (name === this.#cachedName && this.#cachedCall && keep === this.#cachedKeep)
      return this.dispatchWith(this.#cachedCall, value);
    this.#emitOrKeepAnew(name, value, keep);
  }

  #emitOrKeepAnew<Name extends keyof Events>(
    name: Name,
    value: Events[Name],
    keep: (value: Events[Name]) => void,
  ): void {
    const current = this.#takeListeners(name);
    let left = current.length;
    if (left === 0) return keep(value);
    if (left === 1 && !current[0].once) {
      const [only] = current;
      const { listener } = only;
      const call = (each: unknown): unknown =>
        only.cancelled
          ? this.emitOrKeep(name, each as Events[Name], keep)
          : listener(each as never);
      [this.#cachedName, this.#cachedCall, this.#cachedKeep] = [name, call, keep];
      return this.dispatchWith(call, value);
    }
    for (const subscription of current) {
      this.dispatchWith(() => {
        if (subscription.cancelled && --left === 0) this.emitOrKeep(name, value, keep);
        return subscription.call(value);
      }, undefined);
    }
  }

  /** The listeners of one event, which uses up those that were added with `once`. */
  #takeListeners(name: keyof Events): readonly Subscription[] {
    const current = this.#subscriptions?.[name] ?? NONE;
    if (this.#subscriptions && current.some(isOnce)) {
      this.#subscriptions[name] = current.filter(isLasting);
      this.#spent = [...this.#spent, ...current.filter(isOnce)];
    }
    return current;
  }

  #subscribe(name: keyof Events, listener: (value: never) => unknown, once: boolean): this {
    if (name !== 'error' && !this.#names.includes(name)) {
      throw badParameter('on', 'the event name', name, `one of ${this.#names.join(', ')}`);
    }
    if (typeof listener !== 'function')
      throw badParameter('on', 'listener', listener, 'a function');
    this.#cachedCall = this.#cachedName = undefined;
    const subscription: Subscription = {
      name,
      listener,
      call: (value) => {
        if (once) this.#spent = this.#spent.filter((each) => each !== subscription);
        return subscription.cancelled || listener(value as never);
      },
      once,
      cancelled: false,
    };
    const subscriptions = (this.#subscriptions ??= {} as Record<keyof Events, undefined>);
    this.#subscriptions[name] = [...(subscriptions[name] ?? []), subscription];
    this.#isSubscribing = true;
    try {
      this.subscribed?.(name);
    } finally {
      this.#isSubscribing = false;
    }
    return this;
  }
}
