import { powerOf } from '../chain/stage';
import type { Muter } from './muter';
import { type Component, isNear, MS, type ToneFinder } from './tone-finder';

/** Muted on each side of a tone, since its edges are known only to about 10 ms after a codec. */
const GUARD = 15 * MS;
/** Remnants are sought in windows that overlap by half, and blips in half a window. */
const [WINDOW, HOP] = [20 * MS, 10 * MS];
/** How long after its last remnant a tone may return. The detector ignores an echo for 150 ms. */
const ECHO_REACH = 180 * MS;
/** How far from a press its contacts may bounce. */
const BOUNCE_REACH = 40 * MS;
/** A remnant below this has no sample near -45 dBm0. */
const FAINTEST = powerOf(-62);

// Shares of a window's power, chosen by measuring speech.
/** What a remnant must hold: next to the tone, after a gap, and as a blip or a lone component. */
const [ADJOINING, DETACHED, PURE] = [0.35, 0.72, 0.8];
/** Of two components, the weaker has at least this much of their sum. */
const WEAKER = 0.03;
/** From 100 to 400 Hz, what is left of a key has less than the first, and a voice often the second. */
const [VOICED, SPOKEN] = [0.05, 0.3];
/** What a codec's noise holds within 250 Hz of the components, for longer than a consonant does. */
const [HAZE, HAZY_WINDOWS] = [0.6, 5];

/**
 * Mutes one tone. A detector is strict, so that speech is left alone; but once a tone is known, any
 * remnant of it nearby is muted too: a soft start, a bounce, ringing, an echo or a codec's noise.
 */
export class Trace {
  readonly #finder: ToneFinder;
  readonly #muter: Muter;
  readonly #components: readonly Component[];
  readonly #power: number;
  #start: number;
  /** Where it was last found; undefined while the detector still hears it. */
  #end: number | undefined = undefined;
  /** The next window to examine. */
  #next = 0;
  /** The windows in a row that have held a codec's noise. */
  #hazy = 0;
  /** Its power as it began. A consonant dies away faster. */
  #hazePower = 0;
  /** Once somebody has spoken, what follows is not the tone's noise. */
  #spokenSince = false;

  constructor(finder: ToneFinder, muter: Muter, components: readonly Component[], start: number) {
    this.#finder = finder;
    this.#muter = muter;
    this.#components = components;
    this.#power = components.reduce((sum, { power }) => sum + power, 0);
    this.#start = start;
    const first = Math.min(start - HOP, finder.heard - WINDOW);
    for (let at = first; at >= Math.max(finder.oldest, this.#start - BOUNCE_REACH); at -= HOP) {
      if (this.#holdsTone(at, this.#start - (at + WINDOW))) this.#start = at + HOP / 2;
    }
  }

  /** Whether it is known to sound at this position. */
  covers(position: number): boolean {
    return position >= this.#start && position < (this.#end ?? Infinity);
  }

  end(position: number): void {
    this.#muter.mark(this.#start - GUARD, position + GUARD);
    this.#end = position;
    this.#next = Math.max(position - HOP, this.#finder.oldest);
  }

  /** Marks what is known of the tone by now, and returns whether there may be more. */
  follow(): boolean {
    const muter = this.#muter;
    if (this.#end === undefined) {
      // Its end is reported late, so no more is marked than is about to leave.
      muter.mark(this.#start - GUARD, muter.due);
      return true;
    }
    for (; this.#next + WINDOW <= this.#finder.heard; this.#next += HOP) {
      const at = this.#next;
      const holdsTone = this.#holdsTone(at, at - this.#end);
      this.#hazy = !holdsTone && this.#holdsHaze(at) ? this.#hazy + 1 : 0;
      if (!holdsTone && this.#hazy < HAZY_WINDOWS) continue;
      this.#end = at + WINDOW;
      muter.mark(at - Math.min(this.#hazy, HAZY_WINDOWS) * HOP - GUARD, this.#end + GUARD);
    }
    return this.#hazy > 0 || this.#next - this.#end < ECHO_REACH;
  }

  /** @param gap - How far the window is from what is known of the tone. */
  #holdsTone(at: number, gap: number): boolean {
    const share = this.#shareOf(at, WINDOW);
    if (this.#components.length === 1) return share > (gap > 0 ? PURE : DETACHED);
    if (gap <= 0 && (share > ADJOINING || this.#keepsLevel(at))) return true;
    const isBlip = (from: number): boolean => gap < BOUNCE_REACH && this.#shareOf(from, HOP) > PURE;
    const isLikely = share > DETACHED || isBlip(at) || isBlip(at + HOP / 2);
    return share > 0.9 || (isLikely && this.#lowShareOf(at) < VOICED);
  }

  /** Whether it goes on as it was, whatever else sounds with it. */
  #keepsLevel(at: number): boolean {
    return this.#components.every(({ hz, power }) =>
      isNear(this.#finder.powerAt(hz, at, WINDOW), power, 5),
    );
  }

  /** MP3 smears a press, and AMR shapes its comfort noise after one, which can give the key away. */
  #holdsHaze(at: number): boolean {
    if (this.#spokenSince || this.#components.length === 1) return false;
    const finder = this.#finder;
    const total = finder.power(at, WINDOW);
    if (total < FAINTEST) return false;
    const low = this.#lowShareOf(at);
    this.#spokenSince = low > SPOKEN && total > this.#power / 1000 && at > (this.#end ?? 0) + HOP;
    const [one, other] = this.#components.map(({ hz }) => finder.powerAround(hz, 250, at, WINDOW));
    const isEstablished = this.#hazy >= HAZY_WINDOWS;
    const leniency = isEstablished ? 2 : 1;
    if (this.#hazy <= 1) this.#hazePower = total;
    return (
      (isEstablished || isNear(total, this.#hazePower, 8)) &&
      total < this.#power / 10 &&
      low < VOICED * leniency &&
      (one + other) * leniency > HAZE * total &&
      Math.min(one, other) * leniency > 2 * WEAKER * total
    );
  }

  #lowShareOf(at: number): number {
    return this.#finder.powerAround(250, 150, at, WINDOW) / this.#finder.power(at, WINDOW);
  }

  /** The share of a stretch's power that the tone holds; 0 if it is too faint or lacks a component. */
  #shareOf(from: number, length: number): number {
    const powers = this.#components.map(({ hz }) => this.#finder.powerAt(hz, from, length));
    const sum = powers.reduce((total, power) => total + power);
    if (sum < FAINTEST || Math.min(...powers) < WEAKER * sum) return 0;
    return sum / this.#finder.power(from, length);
  }
}
