import { randomInt } from 'node:crypto';
import { write16, write32 } from '../rtp/bytes';
import { HEADER_BYTES, MARKER, VERSION_2 } from '../rtp/packet';

/** Numbers the packets of one stream. */
export class RtpWriter {
  readonly ssrc: number;
  packets = 0;
  /** The payload bytes in them. */
  bytes = 0;
  readonly #send: (packet: Uint8Array) => void;
  readonly #origin = randomInt(2 ** 32) | 0;
  /** Starting in the lower half keeps an SRTP receiver from missing the first wrap (RFC 3711 §3.3.1). */
  #sequence = randomInt(2 ** 15);

  constructor(ssrc: number, send: (packet: Uint8Array) => void) {
    this.ssrc = ssrc;
    this.#send = send;
  }

  /** The timestamp for a time in samples since the stream began. */
  timestampOf(time: number): number {
    return (this.#origin + time) | 0;
  }

  send(payload: ArrayLike<number>, payloadType: number, time: number, marker: boolean): void {
    const packet = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
    packet.set(payload, HEADER_BYTES);
    packet[0] = VERSION_2;
    packet[1] = marker ? payloadType | MARKER : payloadType;
    write16(packet, 2, this.#sequence);
    write32(packet, 4, this.timestampOf(time));
    write32(packet, 8, this.ssrc);
    this.#sequence = (this.#sequence + 1) & 0xffff;
    this.packets++;
    this.bytes += payload.length;
    this.#send(packet);
  }
}
