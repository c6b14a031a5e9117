// The frames of RFC 4867 §5.3: an octet 0TTTTQ00 with the type and the quality, then the bits.

export const FRAME_SAMPLES = 160;
export const LONGEST_FRAME_BYTES = 32;

/** In the order of their frame types. */
export const BITRATES = [4750, 5150, 5900, 6700, 7400, 7950, 10200, 12200];

/** A whole frame that says that there is nothing to decode. */
export const NO_DATA = 0x7c;

const SID_TYPE = 8;
const NO_DATA_TYPE = 15;
const GOOD_QUALITY = 0x04;
/** Types 9 to 11 are the silence descriptors of older codecs (3GPP TS 26.101, table 1a). */
const BYTES_BY_TYPE = [13, 14, 16, 18, 20, 21, 27, 32, 6, 7, 6, 6, 1, 1, 1, 1];

const typeOf = (header: number): number => (header >> 3) & 15;

/** The length of the frame that starts with this octet. */
export const frameBytes = (header: number): number => BYTES_BY_TYPE[typeOf(header)];

/** Whether it is one of AMR-NB's own frames, whole, and not marked as damaged. */
export function isSound(frame: Uint8Array): boolean {
  const type = typeOf(frame[0]);
  if (frame.length !== frameBytes(frame[0])) return false;
  return type === NO_DATA_TYPE || (type <= SID_TYPE && (frame[0] & GOOD_QUALITY) !== 0);
}
