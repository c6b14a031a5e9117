/** The modem of a message: Bell 202 as in Bellcore GR-30, or V.23 as in ETSI EN 300 659. */
export type CallerIdModem = 'bell202' | 'v23';

export const BAUD = 1200;

export const MODEMS: Record<CallerIdModem, { markHz: number; spaceHz: number }> = {
  bell202: { markHz: 1200, spaceHz: 2200 },
  v23: { markHz: 1300, spaceHz: 2100 },
};

export const CAS_HZ = [2130, 2750] as const;
