// The layout of a channel's state.

export const BLOCK_SAMPLES = 80;
export const HISTORY_SAMPLES = 50 * BLOCK_SAMPLES;

/** Where in the ring the next sample goes. */
export const HEAD: usize = 0;
export const BLOCK_COUNT: usize = 4;
/** The last eight samples. */
export const LAST: usize = 16;
/** For each of the last eight blocks, the real and imaginary sums of the upper four bins. */
export const SUMS: usize = 32;
export const RING: usize = SUMS + 8 * 32;
