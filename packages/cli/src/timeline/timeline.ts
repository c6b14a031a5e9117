import type { Datafeed, Module } from '@voiceband/core';
import type { Heard, Hearer, Hearing } from './hearer';

/** An event, with where it was heard and by what. */
export interface Entry {
  readonly channel: number;
  readonly event: Heard;
  readonly hearer: Hearer;
}

/** The most events that wait behind an unfinished one. Past it they go first, out of order. */
export const MOST_HELD = 100_000;

/** Runs hearers on any number of datafeeds, and hands out their events in order of start. */
export class Timeline {
  /** The silence that the module must run after the last sample, before {@link takeRest}. */
  readonly tailMs: number;
  readonly #module: Module;
  readonly #hearers: readonly Hearer[];
  readonly #noticeMs: number;
  readonly #hearings: Hearing[] = [];
  readonly #held: Entry[] = [];
  #earliestHeldMs = Infinity;

  constructor(module: Module, hearers: readonly Hearer[]) {
    module.download(hearers.map(({ firmware }) => firmware));
    this.#module = module;
    this.#hearers = hearers;
    this.#noticeMs = Math.max(...hearers.map(({ noticeMs }) => noticeMs));
    this.tailMs = Math.max(...hearers.map(({ tailMs }) => tailMs));
  }

  /** Listens to an 8 kHz datafeed from now on, and numbers its events with `channel`. */
  listenTo(datafeed: Datafeed, channel: number): void {
    for (const hearer of this.#hearers) {
      const input = this.#module.allocChannel('input');
      input.connect(datafeed);
      const hearing = hearer.listen(input, (event) => {
        this.#held.push({ channel, event, hearer });
        this.#earliestHeldMs = Math.min(this.#earliestHeldMs, event.startMs);
      });
      this.#hearings.push(hearing);
    }
  }

  /** The events that nothing still to be reported can come before. */
  takeSettled(): Entry[] {
    if (this.#held.length > MOST_HELD) return this.takeRest();
    let horizonMs = this.#module.timeMs - this.#noticeMs;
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
