/** Web Audio's samples, which run from −1 to 1, as 16-bit PCM. */
export const pcmOf = (levels: ArrayLike<number>): Int16Array =>
  Int16Array.from(levels, (level) => Math.max(-32768, Math.min(32767, Math.round(level * 32768))));
