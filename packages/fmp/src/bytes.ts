/** Whether two arrays hold the same bytes. */
export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let n = 0; n < a.length; n++) if (a[n] !== b[n]) return false;
  return true;
}

/** How far sequence number `a` is ahead of `b`, from -32768 to 32767. */
export function sequenceDelta(a: number, b: number): number {
  return ((a - b) << 16) >> 16;
}

export function isZeroFrom(bytes: Uint8Array, start: number): boolean {
  for (let n = start; n < bytes.length; n++) if (bytes[n] !== 0) return false;
  return true;
}

/** The XOR of the parts, each padded with zeros to the longest. */
export function xor(parts: readonly Uint8Array[]): Uint8Array {
  const sum = new Uint8Array(Math.max(0, ...parts.map(({ length }) => length)));
  for (const part of parts) for (let n = 0; n < part.length; n++) sum[n] ^= part[n];
  return sum;
}

export const hexOf = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
