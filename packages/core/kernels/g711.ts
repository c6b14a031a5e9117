/**
 * Expands G.711 bytes, 16 at a time, so it may read and write that far past `length`. Within each
 * of its 16 segments a law is a straight line. `law` holds four vectors of a byte for each segment:
 * the low and high bytes of its first sample, then those of its step. The byte after them turns a
 * code's lower bits into its number of steps.
 */
export function expand(law: usize, input: usize, output: usize, length: i32): void {
  const baseLow = v128.load(law), baseHigh = v128.load(law, 16);
  const stepLow = v128.load(law, 32), stepHigh = v128.load(law, 48);
  const inversion = v128.load8_splat(law, 64), nibble = i8x16.splat(15);
  for (let at: usize = 0; at < <usize>length; at += 16) {
    const codes = v128.load(input + at);
    const segments = v128.and(i16x8.shr_u(codes, 4), nibble);
    const steps = v128.and(v128.xor(codes, inversion), nibble);
    const a = i8x16.swizzle(baseLow, segments), b = i8x16.swizzle(baseHigh, segments);
    const c = i8x16.swizzle(stepLow, segments), d = i8x16.swizzle(stepHigh, segments);
    v128.store(output + 2 * at, i16x8.add(lowPairs(a, b), i16x8.mul(lowPairs(c, d), i16x8.extend_low_i8x16_u(steps))));
    v128.store(output + 2 * at, i16x8.add(highPairs(a, b), i16x8.mul(highPairs(c, d), i16x8.extend_high_i8x16_u(steps))), 16);
  }
}

@inline
function lowPairs(low: v128, high: v128): v128 {
  return i8x16.shuffle(low, high, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

@inline
function highPairs(low: v128, high: v128): v128 {
  return i8x16.shuffle(low, high, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}
