import { sequenceDelta } from '../rtp/bytes';
import type { RtpPacket } from '../rtp/packet';
import type { RtcpReportBlock } from '../rtp/rtcp';
import type { VmpRxCounters } from './reports';

/** Beyond these, a sequence number has jumped, and says nothing of loss (RFC 3550 §A.1). */
const MAX_DROPOUT = 3000;
export const MAX_MISORDER = 100;
const REMEMBERED = 64;
/** The same packet after this long is a recording that is being played again. */
const DUPLICATE_MS = 2000;

/** The statistics of one SSRC: duplicates, loss and jitter. */
export class Reception {
  readonly ssrc: number;
  jitterMs = 0;
  readonly #counters: VmpRxCounters;
  /** For each recent packet: its sequence number + 1, its timestamp and when it came. */
  readonly #seen = new Int32Array(3 * REMEMBERED);
  #highest = -1;
  #expected = 0;
  #received = 0;
  #expectedAtReport = 0;
  #receivedAtReport = 0;
  #lastTimestamp = 0;
  #lastArrivalMs = NaN;

  constructor(ssrc: number, counters: VmpRxCounters) {
    this.ssrc = ssrc;
    this.#counters = counters;
  }

  get lost(): number {
    return Math.max(0, this.#expected - this.#received);
  }

  /** Counts a packet, and returns false for a duplicate. */
  count({ sequence, timestamp }: RtpPacket, nowMs: number): boolean {
    const seen = this.#seen;
    const at = 3 * (sequence % REMEMBERED);
    const same = seen[at] === sequence + 1 && seen[at + 1] === timestamp;
    if (same && ((nowMs - seen[at + 2]) | 0) < DUPLICATE_MS) {
      this.#counters.duplicates++;
      return false;
    }
    seen[at] = sequence + 1;
    seen[at + 1] = timestamp;
    seen[at + 2] = nowMs;
    const ahead = sequenceDelta(sequence, this.#highest);
    if (this.#highest < 0 || ahead === 0 || ahead > MAX_DROPOUT || ahead < -MAX_MISORDER) {
      this.#highest = Math.max(0, this.#highest & ~0xffff) + sequence;
      this.#expected++;
    } else if (ahead > 0) {
      this.#highest += ahead;
      this.#expected += ahead;
    } else this.#counters.reordered++;
    this.#received++;
    this.#counters.packets++;
    return true;
  }

  /** Takes the timing of an audio packet. An event's timestamp stands still, and would mislead. */
  time(timestamp: number, samplesPerMs: number, arrivalMs: number): void {
    const sentMs = ((timestamp - this.#lastTimestamp) | 0) / samplesPerMs;
    const changeMs = Math.abs(arrivalMs - this.#lastArrivalMs - sentMs);
    // This leaves out the first packet, and jumps of the timestamp.
    if (changeMs < 1000) this.jitterMs += (changeMs - this.jitterMs) / 16;
    this.#lastTimestamp = timestamp;
    this.#lastArrivalMs = arrivalMs;
  }

  /** The figures for a report block, or nothing if no packet has come since the last. */
  takeBlock(
    samplesPerMs: number,
  ): Omit<RtcpReportBlock, 'lastSenderReport' | 'sinceSenderReportMs'> | undefined {
    const expected = this.#expected - this.#expectedAtReport;
    const received = this.#received - this.#receivedAtReport;
    if (received === 0) return undefined;
    this.#expectedAtReport = this.#expected;
    this.#receivedAtReport = this.#received;
    return {
      ssrc: this.ssrc >>> 0,
      fractionLost: expected > received ? 1 - received / expected : 0,
      lost: this.lost,
      highestSequence: this.#highest,
      jitter: Math.round(this.jitterMs * samplesPerMs),
    };
  }
}
