import { read32 } from '../rtp/bytes';

/** The part of an RTCP packet that stays in the clear: the first word and the sender's SSRC. */
export const RTCP_HEADER_BYTES = 8;
/** SRTCP adds one word: the E (encrypted) flag and a 31-bit index (RFC 3711 §3.4). */
export const SRTCP_WORD_BYTES = 4;
export const ENCRYPTED_FLAG = 2 ** 31;

/** The big-endian word at `offset`. */
export function wordAt(bytes: Uint8Array, offset: number): number {
  return read32(bytes, offset) >>> 0;
}

/** A word as big-endian bytes. */
export function wordBytes(word: number): Uint8Array {
  return Uint8Array.of(word >>> 24, word >>> 16, word >>> 8, word);
}

/** Whether a packet has an RTCP header before `trailerBytes` more. */
export function hasRtcpHeader(packet: Uint8Array, trailerBytes: number): boolean {
  return packet.length >= RTCP_HEADER_BYTES + trailerBytes && packet[0] >> 6 === 2;
}
