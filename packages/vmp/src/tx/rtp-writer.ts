import { randomInt } from 'node:crypto';
import type { RtpView } from '@voiceband/core/firmware';
import { write16, write32 } from '../rtp/bytes';
import { HEADER_BYTES, MARKER, VERSION_2 } from '../rtp/packet';

interface Transport {
  send(packet: Uint8Array, isRtcp: boolean): void;
}

/** Numbers the packets of one stream. */
export class RtpWriter {
  readonly ssrc: number;
  packets = 0;
  /** The payload bytes in them. */
  bytes = 0;
  /** The rate of the timestamps. */
  clockRate: number;
  /** The rate at which the transmitter counts time, whatever its codec. */
  readonly timeRate: number;
  readonly #transport: Transport;
  #origin = randomInt(2 ** 32) | 0;
  /** Starting in the lower half keeps an SRTP receiver from missing the first wrap (RFC 3711 §3.3.1). */
  #sequence = randomInt(2 ** 15);

  constructor(ssrc: number, timeRate: number, transport: Transport) {
    this.clockRate = this.timeRate = timeRate;
    this.ssrc = ssrc;
    this.#transport = transport;
  }

  /** The timestamp for a time since the stream began. */
  timestampOf(time: number, clockRate = this.clockRate): number {
    return (this.#origin + Math.round(time * (clockRate / this.timeRate))) | 0;
  }

  /** From `time` on, timestamps count at this rate from that of `sentTo` (RFC 7160 §4.2). */
  setClock(clockRate: number, time: number, sentTo = time): void {
    const next = this.timestampOf(sentTo);
    this.clockRate = clockRate;
    this.align(time, next);
  }

  /** Moves the timestamps so that `time` has this one. */
  align(time: number, timestamp: number): void {
    this.#origin = (this.#origin + timestamp - this.timestampOf(time)) | 0;
  }

  /** Leaves out this many sequence numbers, and returns the next. */
  skip(count: number): number {
    return (this.#sequence = (this.#sequence + count) & 0xffff);
  }

  send(payload: ArrayLike<number>, payloadType: number, timestamp: number, marker: boolean): void {
    const packet = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
    packet.set(payload, HEADER_BYTES);
    this.#finish(packet, payloadType, timestamp, marker, -1);
  }

  /**
   * Sends another stream's payload from where it lies, with a new header written over the old.
   *
   * @param sequence - For a late packet, whose number was left out.
   */
  relay(
    { bytes, start, end }: RtpView,
    payloadType: number,
    timestamp: number,
    marker: boolean,
    sequence = -1,
  ): void {
    const isPlain = start === HEADER_BYTES && end === bytes.length;
    const packet = isPlain ? bytes : bytes.subarray(start - HEADER_BYTES, end);
    this.#finish(packet, payloadType, timestamp, marker, sequence);
  }

  #finish(
    packet: Uint8Array,
    payloadType: number,
    timestamp: number,
    marker: boolean,
    sequence: number,
  ): void {
    packet[0] = VERSION_2;
    packet[1] = marker ? payloadType | MARKER : payloadType;
    write16(packet, 2, sequence < 0 ? this.#sequence : sequence);
    write32(packet, 4, timestamp);
    write32(packet, 8, this.ssrc);
    if (sequence < 0) this.skip(1);
    this.packets++;
    this.bytes += packet.length - HEADER_BYTES;
    this.#transport.send(packet, false);
  }
}
