/** The sample rate of a telephone line, at which channels and most firmware work. */
export const LINE_RATE_HZ = 8000;
/** The samples in a millisecond at {@link LINE_RATE_HZ}. */
export const SAMPLES_PER_MS = 8;

/** The DTMF keypad of ITU-T Q.23. */
export const KEYPAD = {
  /** Its keys, column by column. That of a {@link DetectedTone} is `keys[code - 1]`. */
  keys: '147*2580369#ABCD',
  /** The tone of each row, from the top. */
  rowsHz: [697, 770, 852, 941],
  /** The tone of each column, from the left. */
  columnsHz: [1209, 1336, 1477, 1633],
} as const;
