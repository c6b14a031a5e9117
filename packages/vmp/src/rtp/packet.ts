import { read16, read32 } from './bytes';

export const HEADER_BYTES = 12;
export const VERSION_2 = 0x80;
export const MARKER = 0x80;
export const NO_BYTES: Uint8Array = new Uint8Array(0);

const PADDING = 0x20;
const EXTENSION = 0x10;

/** The size of a header with its CSRCs and extension, or 0 if none fits in the bytes before `end`. */
export function headerBytesOf(bytes: Uint8Array, end: number): number {
  if (end < HEADER_BYTES || (bytes[0] & 0xc0) !== VERSION_2) return 0;
  let size = HEADER_BYTES + 4 * (bytes[0] & 15);
  if (bytes[0] & EXTENSION) {
    if (size + 4 > end) return 0;
    size += 4 + 4 * read16(bytes, size + 2);
  }
  return size <= end ? size : 0;
}

/** A view of an RTP packet (RFC 3550 §5.1). One is reused for every packet of a module. */
export class RtpPacket {
  bytes = NO_BYTES;
  marker = false;
  payloadType = 0;
  sequence = 0;
  timestamp = 0;
  ssrc = 0;
  /** Where the payload lies in `bytes`. */
  start = 0;
  end = 0;

  /** Returns false if the packet is malformed. */
  read(bytes: Uint8Array): boolean {
    const { length } = bytes;
    const start = headerBytesOf(bytes, length);
    if (start === 0) return false;
    const padded = (bytes[0] & PADDING) !== 0;
    const end = padded ? length - bytes[length - 1] : length;
    if (start > end || (padded && end === length)) return false;
    this.bytes = bytes;
    this.marker = bytes[1] >= MARKER;
    this.payloadType = bytes[1] & 0x7f;
    this.sequence = read16(bytes, 2);
    this.timestamp = read32(bytes, 4);
    this.ssrc = read32(bytes, 8);
    this.start = start;
    this.end = end;
    return true;
  }
}
