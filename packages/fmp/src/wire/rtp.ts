// T.38 over RTP (RFC 4612): a bare IFP packet, or several in the blocks of RFC 2198.
import { concat } from '../bytes';
import { resemblesRtp, type T38Datagram } from './udptl';

export interface PayloadTypes {
  readonly payloadType: number;
  readonly redPayloadType: number;
}

export interface TimedIfp {
  readonly ifp: Uint8Array;
  readonly timestamp: number;
}

interface RtpPacket {
  readonly payloadType: number;
  readonly sequence: number;
  readonly ssrc: number;
  readonly payload: Uint8Array;
}

/** RFC 2198 §3 gives a block's length 10 bits, and its age 14. */
export function fitsRedBlock(block: TimedIfp, primary: TimedIfp): boolean {
  return block.ifp.length < 1 << 10 && primary.timestamp - block.timestamp < 1 << 14;
}

const word = (value: number): number[] => [value >>> 24, value >>> 16, value >>> 8, value];

/** @param earlier - Oldest first. Without the list, the payload is a bare IFP packet. */
export function encodeRtp(
  header: PayloadTypes & { sequence: number; ssrc: number },
  primary: TimedIfp,
  earlier?: readonly TimedIfp[],
): Uint8Array {
  const { payloadType, redPayloadType, sequence, ssrc } = header;
  const blockHeader = ({ ifp, timestamp }: TimedIfp): number[] =>
    word(((0x80 | payloadType) << 24) | ((primary.timestamp - timestamp) << 10) | ifp.length);
  return concat([
    [0x80, earlier ? redPayloadType : payloadType, sequence >> 8, sequence],
    word(primary.timestamp),
    word(ssrc),
    ...(earlier
      ? [...earlier.map(blockHeader), [payloadType], ...earlier.map(({ ifp }) => ifp)]
      : []),
    primary.ifp,
  ]);
}

export function decodeRtp(bytes: Uint8Array): RtpPacket | undefined {
  if (!resemblesRtp(bytes)) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let start = 12 + 4 * (bytes[0] & 0x0f);
  if (bytes[0] & 0x10) {
    if (start + 4 > bytes.length) return undefined;
    start += 4 + 4 * view.getUint16(start + 2);
  }
  const end = bytes.length - (bytes[0] & 0x20 ? bytes[bytes.length - 1] : 0);
  if (start >= end) return undefined;
  return {
    payloadType: bytes[1] & 0x7f,
    sequence: view.getUint16(2),
    ssrc: view.getUint32(8),
    payload: bytes.subarray(start, end),
  };
}

export function unpackBare({ sequence, ssrc, payload }: RtpPacket): T38Datagram {
  return { sequence, ssrc, primary: payload, secondaries: [] };
}

/** Blocks have no sequence numbers, so they are taken for the packets just before the primary. */
export function unpackRed(
  { sequence, ssrc, payload }: RtpPacket,
  payloadType?: number,
): T38Datagram | undefined {
  let last = 0;
  while (payload[last] & 0x80) last += 4;
  if (last >= payload.length || payload[last] !== (payloadType ?? payload[last])) return undefined;
  const secondaries: Uint8Array[] = [];
  let at = last + 1;
  for (let header = 0; header < last; header += 4) {
    const length = ((payload[header + 2] & 3) << 8) | payload[header + 3];
    const isT38 = (payload[header] & 0x7f) === payload[last];
    secondaries.push(payload.subarray(at, isT38 ? at + length : at));
    at += length;
  }
  if (at >= payload.length) return undefined;
  return { sequence, ssrc, primary: payload.subarray(at), secondaries: secondaries.reverse() };
}
