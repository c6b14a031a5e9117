// Arithmetic on four numbers at once.

/** The sum of the lanes of each of four vectors of integers. */
@inline
export function integerSums(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = i32x4.add(v128.shuffle<i32>(a, b, 0, 4, 1, 5), v128.shuffle<i32>(a, b, 2, 6, 3, 7));
  const cd = i32x4.add(v128.shuffle<i32>(c, d, 0, 4, 1, 5), v128.shuffle<i32>(c, d, 2, 6, 3, 7));
  return i32x4.add(v128.shuffle<i64>(ab, cd, 0, 2), v128.shuffle<i64>(ab, cd, 1, 3));
}

/** The sum of the lanes of each of four vectors of floats. */
@inline
export function sums(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(v128.shuffle<i32>(a, b, 0, 4, 1, 5), v128.shuffle<i32>(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(v128.shuffle<i32>(c, d, 0, 4, 1, 5), v128.shuffle<i32>(c, d, 2, 6, 3, 7));
  return f32x4.add(v128.shuffle<i64>(ab, cd, 0, 2), v128.shuffle<i64>(ab, cd, 1, 3));
}

@inline
export function total(a: v128): f32 {
  const pairs = f32x4.add(a, v128.shuffle<i32>(a, a, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** The products of the 16-bit lanes, with each two added. */
@inline
export function dot(a: v128, b: v128): v128 {
  return i32x4.dot_i16x8_s(a, b);
}

/** a·b + c·d */
@inline
export function addProducts(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), f32x4.mul(c, d));
}

/** a·b − c·d */
@inline
export function subtractProducts(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.sub(f32x4.mul(a, b), f32x4.mul(c, d));
}

@inline
export function clamp(a: v128, limit: v128): v128 {
  return f32x4.pmin(limit, f32x4.pmax(f32x4.neg(limit), a));
}

/** Leaves the nearest integer in the low 16 bits of each lane, by adding 1.5 × 2^23. */
@inline
export function roundToLowBits(a: v128): v128 {
  return f32x4.add(a, f32x4.splat(12582912));
}

/** The nearest 16-bit integers. */
@inline
export function roundEight(first: v128, second: v128): v128 {
  const zero = roundToLowBits(f32x4.splat(0));
  return i16x8.narrow_i32x4_s(i32x4.sub(roundToLowBits(first), zero), i32x4.sub(roundToLowBits(second), zero));
}

/** Packs `bits` from each lane into one word, the first lane lowest. */
@inline
export function joinLanes(words: v128, bits: i32): u32 {
  const early = i32x4.extract_lane(words, 0) | (i32x4.extract_lane(words, 1) << bits);
  const late = i32x4.extract_lane(words, 2) | (i32x4.extract_lane(words, 3) << bits);
  return early | (late << (2 * bits));
}
