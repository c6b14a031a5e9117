import type { RtpView } from '@voiceband/core/firmware';
import { read16, sequenceDelta } from '../rtp/bytes';
import { END_BIT, EVENT_BYTES, LONGEST_SEGMENT } from '../rtp/telephone-event';
import { MAX_MISORDER } from './reception';

/** A telephone event, which grows as its packets come. Times are the module's. */
export interface Press {
  readonly code: number;
  readonly startMs: number;
  durationMs: number;
  levelDbm0: number;
  /** When its last packet came. */
  heardAtMs: number;
  /** Whether it is over, by its end packet or otherwise. */
  ended: boolean;
}

export interface PressObserver {
  /** The RTP clock of the audio that the events go with. */
  readonly audioClockRate: number;
  /** When a press should begin on the datafeed. */
  startOf(timestamp: number, durationMs: number, clockRate: number): number;
  started(press: Press): void;
  ended(press: Press): void;
}

interface Tracked extends Press {
  readonly ssrc: number;
  readonly firstTimestamp: number;
  /** The rate at which its duration counts. */
  clockRate: number;
  /** The timestamp of its latest segment, and that segment's duration in the same units. */
  timestamp: number;
  duration: number;
  /** The duration of the segments before. */
  earlier: number;
  sequence: number;
  sawEnd: boolean;
  /** Whether a marked packet or an update came, as one would for the next press too. */
  sawStart: boolean;
  /** The end packets that have come, and the timestamp on the last. */
  ends: number;
  endTimestamp: number;
  /** The duration in a packet that seemed to start it all over again, or -1. */
  restartDuration: number;
}

/** How long a press with no end packet stays open. Senders have been seen to pause for a second. */
export const PRESS_TIMEOUT_MS = 1300;
/** Stragglers of a press come sooner after its end than this. */
const REPLAY_MS = 150;
/** The shortest pause between two presses (Q.24). */
const PAUSE_MS = 40;
/** How often an end is sent (§2.5.1.4). */
const END_COPIES = 3;
/** Updates come more often than this: §2.5.1.2 recommends every 50 ms. */
const LONGEST_UPDATE_MS = 60;
const REMEMBERED = 32;

/**
 * Makes one press of the packets of one RFC 4733 event. A press is known by its timestamp and code,
 * since real senders cannot be trusted with markers, sequence numbers or end packets.
 */
export class PressTracker {
  readonly #observer: PressObserver;
  readonly #recent: Tracked[] = [];
  #open = 0;

  constructor(observer: PressObserver) {
    this.#observer = observer;
  }

  /** Takes a packet with at least one event. */
  receive(packet: RtpView, clockRate: number, nowMs: number): void {
    const { bytes, start, end } = packet;
    let { timestamp } = packet;
    // Events that follow one another with no gap may share a packet (§2.5.1.5).
    for (let at = start; at + EVENT_BYTES <= end; at += EVENT_BYTES) {
      const duration = read16(bytes, at + 2);
      if (at > start && duration === 0) break;
      this.#take(packet, at, timestamp, clockRate, nowMs);
      if (!(bytes[at + 1] & END_BIT)) break;
      timestamp = (timestamp + duration) | 0;
    }
  }

  get hasOpen(): boolean {
    return this.#open > 0;
  }

  /** Ends the presses of which nothing has been heard since `sinceMs`. */
  expire(sinceMs: number): void {
    if (this.#open === 0) return;
    for (const press of this.#recent) if (press.heardAtMs <= sinceMs) this.#end(press);
  }

  #take(packet: RtpView, at: number, stamped: number, clockRate: number, nowMs: number): void {
    const { bytes, sequence, ssrc } = packet;
    const [code, isEnd] = [bytes[at], (bytes[at + 1] & END_BIT) !== 0];
    const duration = read16(bytes, at + 2);
    const levelDbm0 = 0 - (bytes[at + 1] & 63);
    const durationMs = (1000 * duration) / clockRate;
    const last = this.#recent.at(-1);
    const endsLast =
      isEnd &&
      at === packet.start &&
      last?.code === code &&
      isRestampedEnd(last, packet, duration, nowMs);
    const timestamp = endsLast ? last.timestamp : stamped;
    let press = this.#recent.findLast(
      (each) =>
        each.code === code &&
        each.ssrc === ssrc &&
        belongs(each, timestamp, duration, isEnd, packet.marker),
    );
    if (press?.sawEnd && !isEnd && restarts(press, packet, duration, nowMs)) press = undefined;
    if (!press) {
      this.#endBefore(packet);
      const startMs = this.#observer.startOf(timestamp, durationMs, clockRate);
      press = {
        code,
        startMs,
        durationMs,
        levelDbm0,
        heardAtMs: nowMs,
        ended: false,
        ssrc,
        firstTimestamp: timestamp,
        clockRate,
        timestamp,
        duration,
        earlier: 0,
        sequence,
        sawEnd: false,
        sawStart: false,
        ends: 0,
        endTimestamp: timestamp,
        restartDuration: -1,
      };
      if (this.#recent.length === REMEMBERED) this.#end(this.#recent.splice(0, 1)[0]);
      this.#recent.push(press);
      this.#open++;
      this.#observer.started(press);
    }
    press.sawStart ||= !isEnd || packet.marker;
    if (isEnd && (!press.sawEnd || sequenceDelta(sequence, press.sequence) > 0)) {
      press.ends++;
      press.endTimestamp = stamped;
      press.sequence = sequence;
    }
    if (press.sawEnd) return;
    const step = (timestamp - press.timestamp) | 0;
    if (step > 0) {
      // Either a new segment, or a sender whose timestamp wrongly moves with each packet.
      if (step === LONGEST_SEGMENT || duration < press.duration) {
        press.earlier += step;
        press.duration = 0;
      }
      press.timestamp = timestamp;
    }
    if (step >= 0 && duration >= press.duration) {
      if (!isEnd && step === 0 && countsTooFast(press, packet, duration, nowMs)) {
        press.clockRate = Math.max(clockRate, this.#observer.audioClockRate);
      }
      press.duration = duration;
      press.durationMs = (1000 * (press.earlier + duration)) / press.clockRate;
      press.levelDbm0 = levelDbm0;
    }
    press.heardAtMs = nowMs;
    press.sequence = sequence;
    press.sawEnd = isEnd;
    if (isEnd) this.#end(press);
  }

  /** A new press ends those before it, but not one that merely overtook it. */
  #endBefore({ sequence, ssrc }: RtpView): void {
    for (const press of this.#recent) {
      const ahead = sequenceDelta(press.sequence, sequence);
      if (press.ssrc !== ssrc || ahead <= 0 || ahead > MAX_MISORDER) this.#end(press);
    }
  }

  #end(press: Tracked): void {
    if (press.ended) return;
    press.ended = true;
    this.#open--;
    this.#observer.ended(press);
  }
}

function belongs(
  press: Tracked,
  timestamp: number,
  duration: number,
  isEnd: boolean,
  marker: boolean,
): boolean {
  const step = (timestamp - press.timestamp) | 0;
  if (step <= 0) return ((timestamp - press.firstTimestamp) | 0) >= 0;
  if (press.sawEnd) return isEnd && duration === press.duration && step < duration;
  // A long event goes on in a new segment (§2.5.1.3), perhaps after the old one's last packet was lost.
  if (step === LONGEST_SEGMENT && press.duration > LONGEST_SEGMENT / 2) return true;
  return !marker && step <= press.duration;
}

/**
 * Whether an end packet with a new timestamp is still this press's, as when a relay restamps it.
 * It is if there has been no time, or no sequence number, for the start of another press.
 */
function isRestampedEnd(press: Tracked, packet: RtpView, duration: number, nowMs: number): boolean {
  const step = (packet.timestamp - press.timestamp) | 0;
  if (step === 0 || packet.ssrc !== press.ssrc || packet.marker || !press.sawStart) return false;
  if (press.sawEnd && packet.timestamp === press.endTimestamp) return true;
  if (duration < press.duration || step === LONGEST_SEGMENT) return false;
  const ahead = sequenceDelta(packet.sequence, press.sequence);
  const isSoon = nowMs - press.heardAtMs < press.durationMs + PAUSE_MS;
  if (ahead === 1 && (isSoon || press.sawEnd)) return true;
  return (
    isSoon && press.ends < END_COPIES && Math.abs(ahead) <= MAX_MISORDER && !isEarlier(step, ahead)
  );
}

/**
 * Whether the next update claims far more time than has passed. Beside Opus, baresip names its
 * events `telephone-event/8000`, but counts them by the audio's clock.
 */
function countsTooFast(press: Tracked, packet: RtpView, duration: number, nowMs: number): boolean {
  const grownMs = (1000 * (duration - press.duration)) / press.clockRate;
  // A packet of audio may lie between two updates.
  const isNext = sequenceDelta(packet.sequence, press.sequence) <= 2;
  return isNext && grownMs > LONGEST_UPDATE_MS && grownMs > 2 * (nowMs - press.heardAtMs);
}

/** A straggler from the press before has both an older timestamp and an older number. */
function isEarlier(step: number, ahead: number): boolean {
  return step < 0 && ahead < 0;
}

/**
 * Whether an ended press is being sent again with the same timestamp, as by a tester that replays
 * one capture for each key. One packet could be a straggler, so it takes two that count upwards.
 */
function restarts(press: Tracked, packet: RtpView, duration: number, nowMs: number): boolean {
  if (press.restartDuration >= 0 && duration > press.restartDuration) return true;
  const isNew =
    sequenceDelta(packet.sequence, press.sequence) > 0 || nowMs - press.heardAtMs >= REPLAY_MS;
  if (packet.marker && isNew && duration < press.duration) press.restartDuration = duration;
  return false;
}
