import type { Datafeed, Module } from '@voiceband/core';
import type { Heard, Hearer, Hearing, Wording } from './hearer';

/** Where something is heard. */
export interface Place {
  readonly channel: number;
  /** More fields for the JSON of its events, such as the addresses of a stream. */
  readonly origin?: Readonly<Record<string, string>> | undefined;
}

/** An event, with where it was heard and by what. */
export interface Entry extends Place {
  readonly event: Heard;
  readonly hearer: Wording;
}

/** Hearers at work on one place. */
export interface Following {
  /** The start of the earliest signal that they have yet to report, or `Infinity`. */
  openSinceMs(): number;
  close(): void;
}

/** The most events that wait behind an unfinished one. Past it they go first, out of order. */
export const MOST_HELD = 100_000;

/** Runs hearers on any number of datafeeds, and hands out their events in order of start. */
export class Timeline {
  /** The silence that the module must run after the last sample, before {@link takeRest}. */
  readonly tailMs: number;
  /** The longest that any hearer can take to notice a signal. */
  readonly noticeMs: number;
  readonly hearers: readonly Hearer[];
  readonly #module: Module;
  readonly #hearings = new Set<Hearing>();
  readonly #held: Entry[] = [];
  #earliestHeldMs = Infinity;

  constructor(module: Module, hearers: readonly Hearer[]) {
    module.download(hearers.map(({ firmware }) => firmware));
    this.#module = module;
    this.hearers = hearers;
    this.noticeMs = Math.max(...hearers.map(({ noticeMs }) => noticeMs));
    this.tailMs = Math.max(...hearers.map(({ tailMs }) => tailMs));
  }

  /** Listens to a datafeed from now on. */
  listenTo(datafeed: Datafeed, place: Place | number, hearers = this.hearers): Following {
    const where = typeof place === 'number' ? { channel: place } : place;
    const inputs = hearers.map(() => this.#module.allocChannel('input'));
    const all = hearers.map((hearer, n) => {
      inputs[n].connect(datafeed);
      return this.follow(where, hearer, (report) => hearer.listen(inputs[n], report));
    });
    return {
      openSinceMs: () => Math.min(...all.map((each) => each.openSinceMs())),
      close: () => [...inputs, ...all].forEach((each) => each.close()),
    };
  }

  /** The same for events that do not come from audio, and that `hearer` only words. */
  follow<Event extends Heard>(
    place: Place,
    hearer: Wording<Event>,
    start: (report: (event: Event) => void) => Hearing,
  ): Following {
    const hearing = start((event) => {
      this.#held.push({ channel: place.channel, origin: place.origin, event, hearer });
      this.#earliestHeldMs = Math.min(this.#earliestHeldMs, event.startMs);
    });
    this.#hearings.add(hearing);
    return {
      openSinceMs: () => hearing.openSinceMs() ?? Infinity,
      close: () => this.#hearings.delete(hearing),
    };
  }

  /** The events that nothing can still come before, if any signal is noticed within `noticeMs`. */
  takeSettled(noticeMs = this.noticeMs): Entry[] {
    if (this.#held.length > MOST_HELD) return this.takeRest();
    let horizonMs = this.#module.timeMs - noticeMs;
    for (const hearing of this.#hearings) {
      horizonMs = Math.min(horizonMs, hearing.openSinceMs() ?? Infinity);
    }
    return this.#takeBefore(horizonMs);
  }

  /** All that has been reported, for when the audio has ended. */
  takeRest(): Entry[] {
    return this.#takeBefore(Infinity);
  }

  #takeBefore(horizonMs: number): Entry[] {
    if (this.#earliestHeldMs >= horizonMs) return [];
    const held = this.#held;
    // By whole milliseconds, as they are printed, so that ties come in order of channel.
    const startOf = ({ event }: Entry): number => Math.round(event.startMs);
    held.sort((a, b) => startOf(a) - startOf(b) || a.channel - b.channel);
    const kept = held.findIndex(({ event }) => event.startMs >= horizonMs);
    const taken = held.splice(0, kept < 0 ? held.length : kept);
    this.#earliestHeldMs = held[0]?.event.startMs ?? Infinity;
    return taken;
  }
}

/** The same entries on a clock that is `byMs` ahead, and that starts at 0. */
export function shifted(entries: readonly Entry[], byMs: number): Entry[] {
  return entries.map((entry) => {
    const startMs = Math.max(0, entry.event.startMs + byMs);
    return { ...entry, event: { ...entry.event, startMs } };
  });
}
