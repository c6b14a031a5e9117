// The message layer of Bellcore GR-30 and ETSI EN 300 659: type, length, body, checksum.

export const MESSAGE = { sdmfCall: 0x04, sdmfWaiting: 0x06, call: 0x80, waiting: 0x82 } as const;

export const PARAMETER = {
  time: 0x01,
  number: 0x02,
  numberAbsence: 0x04,
  name: 0x07,
  nameAbsence: 0x08,
  indicator: 0x0b,
  messageCount: 0x13,
} as const;

export const SDMF_INDICATOR = { on: 0x42, off: 0x6f } as const;
export const MDMF_INDICATOR = { on: 0xff, off: 0x00 } as const;
export const LONGEST_BODY = 255;

/** Why a number or a name is not given: the caller withheld it, or the network does not have it. */
export type Absence = 'anonymous' | 'out-of-area';

export const ABSENCE_LETTERS: Record<Absence, string> = { anonymous: 'P', 'out-of-area': 'O' };

/** A parameter of a multiple-data message, as it is on the line. */
export interface MessageParameter {
  /** Its type, from 0 to 255. */
  readonly id: number;
  /** Its value. */
  readonly bytes: Uint8Array;
}

/** What a message says of a call. A field that it does not carry is left out. */
export interface CallDetails {
  /** The calling number. */
  readonly number?: string;
  /** Why there is no number. */
  readonly numberAbsence?: Absence;
  /** The calling name, read as Latin-1. It may hold control characters: escape it for display. */
  readonly name?: string;
  /** Why there is no name. */
  readonly nameAbsence?: Absence;
  /** 1 to 12, by the exchange's clock. */
  readonly month?: number;
  /** 1 to 31. */
  readonly day?: number;
  /** 0 to 23. */
  readonly hour?: number;
  /** 0 to 59. */
  readonly minute?: number;
  /** The parameters that have no field of their own, in order. */
  readonly parameters: readonly MessageParameter[];
}

export const isMessageType = (type: number): boolean =>
  Object.values<number>(MESSAGE).includes(type);

/** The byte that brings the sum of these to 0, modulo 256. */
export const checksumOf = (bytes: Iterable<number>): number =>
  -[...bytes].reduce((sum, byte) => sum + byte, 0) & 0xff;
