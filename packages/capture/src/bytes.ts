/** In network order. */
export const read16 = (bytes: Uint8Array, at: number): number => (bytes[at] << 8) | bytes[at + 1];

export const read32 = (bytes: Uint8Array, at: number): number =>
  read16(bytes, at) * 0x10000 + read16(bytes, at + 2);
