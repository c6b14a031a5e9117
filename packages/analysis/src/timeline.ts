import type { Datafeed, Module } from '@voiceband/core';
import type { TimedEvent, Detector, RunningDetector, EventFormatter } from './detector';

/** Where something is detected. */
export interface TimelineChannel {
  /** Counted from 0. */
  readonly channel: number;
  /** More fields for the JSON of its events, such as the addresses of a stream. */
  readonly origin?: Readonly<Record<string, string>> | undefined;
}

/** An event, with where it was detected. */
export interface TimelineEntry extends TimelineChannel {
  /** What was detected. */
  readonly event: TimedEvent;
  /** Puts the event into words. */
  readonly formatter: EventFormatter;
}

/** Detectors at work on one channel. */
export interface Subscription {
  /** The start of the earliest signal that they have yet to report, or `Infinity`. */
  openSinceMs(): number;
  /** Tells them that the audio ended at this time, and that their tail has run. */
  end(atMs: number): void;
  /** Stops them. */
  close(): void;
}

/** The most events that wait behind an unfinished one. Past it they go first, out of order. */
export const MOST_HELD = 100_000;

/** Runs detectors on any number of datafeeds, and hands out their events in order of start. */
export class Timeline {
  /** The longest silence that any detector needs after the last sample. {@link finish} runs it. */
  readonly tailMs: number;
  /** The longest that any detector can take to notice a signal. */
  readonly noticeMs: number;
  /** What it runs on each datafeed. */
  readonly detectors: readonly Detector[];
  readonly #module: Module;
  /** Each detector at work, with the tail that it needs. */
  readonly #running = new Map<RunningDetector, number>();
  /** Where each detector that reports once has been started. */
  readonly #done = new Map<Detector, WeakSet<TimelineChannel>>();
  readonly #held: TimelineEntry[] = [];
  #earliestHeldMs = Infinity;

  /** Loads the detectors' firmware into the module. */
  constructor(module: Module, detectors: readonly Detector[]) {
    module.download(detectors.map(({ firmware }) => firmware));
    this.#module = module;
    this.detectors = detectors;
    for (const each of detectors) if (each.reportsOnce) this.#done.set(each, new WeakSet());
    this.noticeMs = Math.max(...detectors.map(({ noticeMs }) => noticeMs));
    this.tailMs = Math.max(...detectors.map(({ tailMs }) => tailMs));
  }

  /** Set while a detector loads more code. On a manual clock, await it before going on or finishing. */
  get loading(): Promise<void> | undefined {
    for (const detector of this.detectors) {
      const loading = detector.loading?.();
      if (loading) return loading;
    }
    return undefined;
  }

  /** Listens to a datafeed from now on. */
  listenTo(
    datafeed: Datafeed,
    place: TimelineChannel | number,
    detectors = this.detectors,
  ): Subscription {
    const where = typeof place === 'number' ? { channel: place } : place;
    const due = detectors.filter((detector) => !this.#done.get(detector)?.has(where));
    const inputs = due.map(() => this.#module.allocChannel('input'));
    const all = due.map((detector, n) => {
      inputs[n].connect(datafeed);
      this.#done.get(detector)?.add(where);
      return this.follow(where, detector, (report) => detector.listen(inputs[n], report));
    });
    return {
      openSinceMs: () => Math.min(...all.map((each) => each.openSinceMs())),
      end: (atMs) => all.forEach((each) => each.end(atMs)),
      close: () => [...inputs, ...all].forEach((each) => each.close()),
    };
  }

  /** The same for events that do not come from audio, and so have no detector. */
  follow<Event extends TimedEvent>(
    place: TimelineChannel,
    formatter: EventFormatter<Event> & { readonly tailMs?: number },
    start: (report: (event: Event) => void) => RunningDetector,
  ): Subscription {
    const running = start((event) => {
      this.#held.push({ channel: place.channel, origin: place.origin, event, formatter });
      this.#earliestHeldMs = Math.min(this.#earliestHeldMs, event.startMs);
    });
    this.#running.set(running, formatter.tailMs ?? 0);
    return {
      openSinceMs: () => running.openSinceMs() ?? Infinity,
      end: (atMs) => running.end?.(atMs),
      close: () => this.#running.delete(running),
    };
  }

  /** The events that nothing can still come before, if any signal is noticed within `noticeMs`. */
  takeSettled(noticeMs = this.noticeMs): TimelineEntry[] {
    if (this.#held.length > MOST_HELD) return this.takeRest();
    let horizonMs = this.#module.timeMs - noticeMs;
    for (const running of this.#running.keys()) {
      horizonMs = Math.min(horizonMs, running.openSinceMs() ?? Infinity);
    }
    return this.#takeBefore(horizonMs);
  }

  /** Once the last sample has played, runs the manual clock on until the detectors have reported everything. */
  finish(): void {
    const module = this.#module;
    const endMs = module.timeMs;
    for (const running of this.#running.keys()) running.beforeEnd?.();
    for (const [running, tailMs] of [...this.#running].sort(([, a], [, b]) => a - b)) {
      while (module.timeMs <= endMs + tailMs) module.advance(module.epochMs);
      running.end?.(endMs);
    }
  }

  /** All that has been reported, for when the audio has ended. */
  takeRest(): TimelineEntry[] {
    return this.#takeBefore(Infinity);
  }

  #takeBefore(horizonMs: number): TimelineEntry[] {
    if (this.#earliestHeldMs >= horizonMs) return [];
    const held = this.#held;
    // By whole milliseconds, as they are printed, so that ties come in order of channel.
    const startOf = ({ event }: TimelineEntry): number => Math.round(event.startMs);
    held.sort((a, b) => startOf(a) - startOf(b) || a.channel - b.channel);
    const kept = held.findIndex(({ event }) => event.startMs >= horizonMs);
    const taken = held.splice(0, kept < 0 ? held.length : kept);
    this.#earliestHeldMs = held[0]?.event.startMs ?? Infinity;
    return taken;
  }
}

/** The same entries on a clock that is `byMs` ahead, and that starts at 0. */
export function shifted(entries: readonly TimelineEntry[], byMs: number): TimelineEntry[] {
  return entries.map((entry) => {
    const startMs = Math.max(0, entry.event.startMs + byMs);
    return { ...entry, event: { ...entry.event, startMs } };
  });
}
