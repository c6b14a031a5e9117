import { concatBytes } from '@voiceband/core/firmware';
import { type DecodedPage, decodePage, MAX_PAGE_BYTES } from '../pages';
import type { Burst } from './bursts';
import type { Settings } from './capabilities';
import type { Arrival } from './document';
import { isLegible } from './quality';
import { CallEnded } from './reasons';

/** A carrier shorter than this that brings nothing is a click or a false start. */
const FALSE_START_MS = 1000;
/** A command follows its page within 75 ms. After a longer wait, we missed the page's end. */
const PROMPT_MS = 1000;
/** More than a lost command would account for. */
const PAGE_PACKETS = 10;

export const isBrief = ({ startMs, endMs }: Burst): boolean => endMs - startMs < FALSE_START_MS;

/** A page without ECM, from whatever bursts come before its command. */
export class PlainPage {
  readonly #settings: Settings;
  #data: Uint8Array = new Uint8Array(0);
  #decoded: DecodedPage | undefined;
  /** Whether a part is known to be missing. Whole rows can go with no trace in the others. */
  #hasGap = false;
  #endMs: number | undefined;
  #lostPackets = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  get bytes(): number {
    return this.#data.length;
  }

  get hasRows(): boolean {
    return this.#decoded !== undefined;
  }

  /** Whether its RTC has come. */
  get hasEnded(): boolean {
    return this.#decoded?.ended ?? false;
  }

  /** Whether there is any sign that a page was sent. */
  get wasSent(): boolean {
    return this.hasRows || this.#hasGap || this.#lostPackets >= PAGE_PACKETS;
  }

  /** Takes a fast modem's burst, and returns false if that was of no account. */
  add(burst: Burst): boolean {
    const { data, lostAt } = burst;
    this.#lostPackets += burst.lostPackets;
    if (this.bytes + data.length > MAX_PAGE_BYTES) throw new CallEnded('too-long');
    const decoded = decodePage(data, this.#settings);
    if (!decoded.page) {
      if (isBrief(burst) || this.hasEnded) return false;
      this.#hasGap = true;
      return true;
    }
    const isLossHarmless =
      lostAt === undefined || decodePage(data.subarray(0, lostAt), this.#settings).ended;
    this.#hasGap ||= this.hasRows || !isLossHarmless;
    this.#data = concatBytes([this.#data, data]);
    this.#decoded = this.hasRows ? decodePage(this.#data, this.#settings) : decoded;
    this.#endMs = burst.endMs;
    return true;
  }

  /** Takes a burst on V.21, readable or not. Without RTC, only a prompt one shows the page whole. */
  noteControl({ startMs, lostPackets }: Pick<Burst, 'startMs' | 'lostPackets'>): void {
    this.#lostPackets += lostPackets;
    if (!this.hasEnded && startMs - (this.#endMs ?? Infinity) > PROMPT_MS) this.#hasGap = true;
    this.#endMs = undefined;
  }

  arrival(): Arrival {
    const page = this.#decoded?.page;
    const isWhole = !this.#hasGap && !this.#decoded?.truncated;
    // Until a command has followed, nothing shows that a page without RTC is all there.
    const isOver = this.hasEnded || this.#endMs === undefined;
    return { page, good: page !== undefined && isWhole && isOver && isLegible(page) };
  }
}
