// T.38 over RTP (RFC 4612): a bare IFP packet, or several in the blocks of RFC 2198.
import { concatBytes, RtpView } from '@voiceband/core/firmware';
import type { T38Datagram } from './udptl';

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
  return concatBytes([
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
  const header = new RtpView();
  // A padding count of 0 is taken as no padding.
  if (!header.read(bytes, bytes.at(-1) !== 0) || header.start === header.end) return undefined;
  const { payloadType, sequence, ssrc, start, end } = header;
  return { payloadType, sequence, ssrc: ssrc >>> 0, payload: bytes.subarray(start, end) };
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
