/** The part of an RTCP packet that stays in the clear: the first word and the sender's SSRC. */
export const RTCP_HEADER_BYTES = 8;
/** SRTCP adds one word: the E (encrypted) flag and a 31-bit index (RFC 3711 §3.4). */
export const SRTCP_WORD_BYTES = 4;
export const ENCRYPTED_FLAG = 2 ** 31;

/** The big-endian word at `offset`. */
export function wordAt(bytes: Uint8Array, offset: number): number {
  const low = (bytes[offset + 1] << 16) | (bytes[offset + 2] << 8) | bytes[offset + 3];
  return bytes[offset] * 2 ** 24 + low;
}

/** A word as big-endian bytes. */
export function wordBytes(word: number): Uint8Array {
  return Uint8Array.of(word >>> 24, word >>> 16, word >>> 8, word);
}

/** The size of an RTP header with its CSRCs and extension, if it fits before the tag. */
export function rtpHeaderBytes(packet: Uint8Array, tagBytes: number): number | undefined {
  const end = packet.length - tagBytes;
  if (end < 12 || packet[0] >> 6 !== 2) return undefined;
  let size = 12 + 4 * (packet[0] & 0x0f);
  if (packet[0] & 0x10) {
    if (size + 4 > end) return undefined;
    size += 4 + 4 * (wordAt(packet, size) & 0xffff);
  }
  return size <= end ? size : undefined;
}

/** Whether a packet has an RTCP header before `trailerBytes` more. */
export function hasRtcpHeader(packet: Uint8Array, trailerBytes: number): boolean {
  return packet.length >= RTCP_HEADER_BYTES + trailerBytes && packet[0] >> 6 === 2;
}
