/** The sample rate of a telephone line, at which channels and most firmware work. */
export const LINE_RATE_HZ = 8000;
/** The samples in a millisecond at {@link LINE_RATE_HZ}. */
export const SAMPLES_PER_MS = 8;
