/** The peak, in 16-bit PCM, of a sine at 0 dBm0. Full scale is +3.14 dBm0, as in G.711. */
const PEAK_AT_0_DBM0 = 22827;

/** The peak, in 16-bit PCM, of a sine at this level. */
export function dbm0ToPeak(levelDbm0: number): number {
  return PEAK_AT_0_DBM0 * 10 ** (levelDbm0 / 20);
}

/** The level of a sine with this peak in 16-bit PCM. */
export function peakToDbm0(peak: number): number {
  return 20 * Math.log10(peak / PEAK_AT_0_DBM0);
}
