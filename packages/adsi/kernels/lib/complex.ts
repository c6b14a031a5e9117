// The standard library's sine needs a data segment, so this has its own.

export const RADIANS_PER_HZ: f64 = 6.283185307179586 / 8000;

/** Good to 1e-7 at any angle. */
export function sine(radians: f64): f64 {
  const halfTurns = nearest(radians * 0.3183098861837907);
  const x = radians - halfTurns * 3.141592653589793;
  const s = x * x;
  const tail = 1.0 / 120 - s * (1.0 / 5040 - s * (1.0 / 362880 - s * (1.0 / 39916800)));
  const value = x * (1 - s * (1.0 / 6 - s * tail));
  return <i64>halfTurns & 1 ? -value : value;
}

@inline
export function cosine(radians: f64): f64 {
  return sine(radians + 1.5707963267948966);
}

/** A band is an array of complex samples, each two single floats. */
@inline
export function realAt(band: usize, n: i32): f64 {
  return <f64>load<f32>(band + 8 * n);
}

@inline
export function imaginaryAt(band: usize, n: i32): f64 {
  return <f64>load<f32>(band + 8 * n, 4);
}

/** The sum of each vector's lanes. */
@inline
export function sumEach(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(f32x4.shuffle(a, b, 0, 4, 1, 5), f32x4.shuffle(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(f32x4.shuffle(c, d, 0, 4, 1, 5), f32x4.shuffle(c, d, 2, 6, 3, 7));
  return f32x4.add(f32x4.shuffle(ab, cd, 0, 1, 4, 5), f32x4.shuffle(ab, cd, 2, 3, 6, 7));
}
