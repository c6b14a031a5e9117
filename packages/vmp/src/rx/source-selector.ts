import type { UdpAddress } from '@voiceband/core/node';
import type { RtpPacket } from '../rtp/packet';
import type { VmpRxCounters } from './reports';

/** An SSRC at an address. */
export interface Source extends UdpAddress {
  readonly ssrc: number;
  heardAtMs: number;
  readonly firstSequence: number;
  /** Whether it has sent two different packets, and has not said goodbye. */
  established: boolean;
  /** What it has sent while on trial. */
  readonly held: Uint8Array[];
}

/** How long the stream must be quiet to give way to its own sender, and to another. */
const QUIET_MS = { sameSender: 80, otherSender: 250 };
const MAX_RIVALS = 4;
const MAX_HELD = 64;
const FORGET_MS = 1000;
const NO_RIVALS: readonly Source[] = [];

function isAt(source: UdpAddress, { address, port }: UdpAddress): boolean {
  return source.port === port && source.address === address;
}

/**
 * Decides which packets are the stream. The first source is taken at once. Another takes over only
 * by sending several packets while the stream sends none, and those are held so that none is lost.
 */
export class SourceSelector {
  current: Source | undefined = undefined;
  readonly #counters: VmpRxCounters;
  #rivals = NO_RIVALS;

  constructor(counters: VmpRxCounters) {
    this.#counters = counters;
  }

  get hasRivals(): boolean {
    return this.#rivals.length > 0;
  }

  /** Whether the packet is the stream's. If not, ask for {@link takeOver}. */
  admits(packet: RtpPacket, sender: UdpAddress, nowMs: number): boolean {
    const { current } = this;
    if (current?.ssrc === packet.ssrc && isAt(current, sender)) {
      current.heardAtMs = nowMs;
      current.established ||= packet.sequence !== current.firstSequence;
      this.#rivals = NO_RIVALS;
      return true;
    }
    const rival = this.#rivalFor(packet, sender, nowMs);
    rival.heardAtMs = nowMs;
    rival.established ||= packet.sequence !== rival.firstSequence;
    if (rival.held.push(packet.bytes) > MAX_HELD) rival.held.shift();
    this.#counters.stray++;
    return false;
  }

  /** Makes a rival the stream if one has earned it. Its held packets are then the caller's to take. */
  takeOver(nowMs: number): Source | undefined {
    if (this.#rivals.length === 0) return undefined;
    this.#rivals = this.#rivals.filter(({ heardAtMs }) => nowMs - heardAtMs < FORGET_MS);
    const winner = this.#rivals.find((rival) => this.#displaces(rival, nowMs));
    if (!winner) return undefined;
    this.current = winner;
    this.#rivals = NO_RIVALS;
    this.#counters.stray -= winner.held.length;
    return winner;
  }

  #displaces(rival: Source, nowMs: number): boolean {
    const { current } = this;
    if (!current) return true;
    if (!rival.established) return false;
    const quietMs = isAt(current, rival) ? QUIET_MS.sameSender : QUIET_MS.otherSender;
    return !current.established || nowMs - current.heardAtMs > quietMs;
  }

  #rivalFor({ ssrc, sequence }: RtpPacket, sender: UdpAddress, nowMs: number): Source {
    const known = this.#rivals.find((rival) => rival.ssrc === ssrc && isAt(rival, sender));
    if (known) return known;
    if (this.#rivals.length === MAX_RIVALS) {
      this.#rivals = this.#rivals.toSpliced(
        Math.max(
          0,
          this.#rivals.findIndex((each) => !each.established),
        ),
        1,
      );
    }
    const { address, port } = sender;
    const rival = {
      address,
      port,
      ssrc,
      heardAtMs: nowMs,
      firstSequence: sequence,
      established: false,
      held: [],
    };
    this.#rivals = [...this.#rivals, rival];
    return rival;
  }
}
