// What the readers and writers of files have in common.

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);

export const ascii = (text: string): Uint8Array => new TextEncoder().encode(text);

/** One character for each byte. */
export const textOf = (bytes: Uint8Array): string => new TextDecoder('latin1').decode(bytes);

const REVERSED = Uint8Array.from({ length: 256 }, (_, byte) => {
  let reversed = 0;
  for (let bit = 0; bit < 8; bit++) reversed |= ((byte >> bit) & 1) << (7 - bit);
  return reversed;
});

/** A copy with the bits of each byte in the other order, as TIFF's FillOrder 2 has them. */
export function reverseBits(bytes: Uint8Array): Uint8Array {
  const reversed = new Uint8Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) reversed[at] = REVERSED[bytes[at]];
  return reversed;
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xedb88320 : crc >>> 1;
  return crc;
});

/** The check value of a PNG chunk, as a signed number. */
export function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return ~crc;
}

/** Lets calls in progress have the thread between one page and the next. */
export const nextTurn = (): Promise<void> => new Promise((resolve) => setTimeout(resolve));
