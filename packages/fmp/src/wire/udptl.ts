// UDPTL, T.38 Annex A:
//   sequence (2) | length, primary | 0x00, count, (length, secondary)...
//                                  | 0x80, length, span, count, (length, entry)...
import { concatBytes } from '@voiceband/core/firmware';
import { isZeroFrom } from '../bytes';
import { lengthDeterminant, PerReader } from './per';

/** FEC data. Each entry is the XOR of `span` earlier primaries, `entries.length` apart. */
export interface Parity {
  readonly span: number;
  readonly entries: readonly Uint8Array[];
}

/** What one datagram carries, over UDPTL or RTP. */
export interface T38Datagram {
  readonly sequence: number;
  readonly primary: Uint8Array;
  /** The packets just before the primary, newest first. An empty one only holds a place. */
  readonly secondaries: readonly Uint8Array[];
  readonly parity?: Parity;
  /** Whether what followed the primary could not be read. */
  readonly isGarbled?: boolean;
  /** Over RTP alone. */
  readonly ssrc?: number;
}

const RTP_HEADER_BYTES = 12;
const NO_SIGNAL = Uint8Array.of(0);

/** Whether it could be RTP or RTCP, which reads as UDPTL with a sequence from 0x8000 to 0xBFFF. */
export function resemblesRtp(bytes: Uint8Array): boolean {
  return bytes.length >= RTP_HEADER_BYTES && bytes[0] >> 6 === 2;
}

export function encodeUdptl({ sequence, primary, secondaries, parity }: T38Datagram): Uint8Array {
  const openType = (bytes: Uint8Array): ArrayLike<number>[] => [
    lengthDeterminant(bytes.length),
    bytes,
  ];
  const items = parity?.entries ?? secondaries;
  return concatBytes([
    [sequence >> 8, sequence & 0xff],
    ...openType(primary.length > 0 ? primary : NO_SIGNAL),
    // The span is a signed integer, and ours always fits one octet.
    parity ? [0x80, 1, parity.span] : [0],
    lengthDeterminant(items.length),
    ...items.flatMap(openType),
  ]);
}

/** Returns views of `bytes`, or `undefined` unless the whole of it is one UDPTL packet. */
export function decodeUdptl(bytes: Uint8Array): T38Datagram | undefined {
  const reader = new PerReader(bytes);
  const sequence = reader.bits(16);
  const primary = reader.octets(reader.length());
  const hasParity = reader.bits(1) === 1;
  reader.align();
  let span = 0;
  if (hasParity) {
    const spanBytes = reader.length();
    if (spanBytes < 1 || spanBytes > 2 || reader.bits(1) === 1) return undefined;
    span = reader.bits(8 * spanBytes - 1);
  }
  const items: Uint8Array[] = [];
  for (let left = reader.length(); left > 0 && !reader.failed; left--) {
    items.push(reader.octets(reader.length()));
  }
  if (reader.failed) return undefined;
  // Trailing zeros do no harm, unless allowing them lets quiet audio pass for T.38.
  const mayBePadded = !resemblesRtp(bytes) && primary.length > 0;
  if (reader.offset < bytes.length && !(mayBePadded && isZeroFrom(bytes, reader.offset))) {
    return undefined;
  }
  return hasParity
    ? { sequence, primary, secondaries: [], parity: { span, entries: items } }
    : { sequence, primary, secondaries: items };
}

/**
 * Reads no further than the primary, for a packet that {@link decodeUdptl} refuses. Some senders
 * garble the recovery field, but the caller must check that the primary is IFP: most junk has one.
 */
export function decodePrimary(bytes: Uint8Array): T38Datagram | undefined {
  const reader = new PerReader(bytes);
  const sequence = reader.bits(16);
  const primary = reader.octets(reader.length());
  return reader.failed ? undefined : { sequence, primary, secondaries: [], isGarbled: true };
}
