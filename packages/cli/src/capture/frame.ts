/** One packet as it was captured, from its link header on. */
export interface Frame {
  /** Since 1970. */
  readonly timeMs: number;
  /** A LINKTYPE_ number. */
  readonly linkType: number;
  readonly bytes: Buffer;
}

/**
 * Reads a file with no I/O: it yields how many bytes it needs next, and is resumed with them. It
 * yields {@link BETWEEN_RECORDS} wherever the file may end.
 */
export type Parser<Result = never> = Generator<number, Result, Buffer>;

export const BETWEEN_RECORDS = -1;

/** The most that is read into memory at once. Capture tools keep at most 256 KiB of a packet. */
export const LONGEST_RECORD = 1024 * 1024;

export const damaged = (cause: string): Error => new Error(`the capture is damaged: ${cause}`);

export interface ByteOrder {
  u16(bytes: Buffer, at: number): number;
  u32(bytes: Buffer, at: number): number;
  i64(bytes: Buffer, at: number): bigint;
}

export const BIG_ENDIAN: ByteOrder = {
  u16: (bytes, at) => bytes.readUInt16BE(at),
  u32: (bytes, at) => bytes.readUInt32BE(at),
  i64: (bytes, at) => bytes.readBigInt64BE(at),
};

export const LITTLE_ENDIAN: ByteOrder = {
  u16: (bytes, at) => bytes.readUInt16LE(at),
  u32: (bytes, at) => bytes.readUInt32LE(at),
  i64: (bytes, at) => bytes.readBigInt64LE(at),
};
