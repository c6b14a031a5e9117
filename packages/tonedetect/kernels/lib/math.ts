// The standard library's versions of these need a data segment.

/** Decibels of a power ratio, within 0.03 dB. */
@inline
export function decibels(ratio: f32): f32 {
  const bits = reinterpret<i32>(ratio + <f32>1e-20);
  const fraction = <f32>(bits & 0x7fffff) * <f32>(1.0 / 0x800000);
  const octaves = <f32>((bits >> 23) - 127) + fraction + <f32>0.3466 * fraction * (1 - fraction);
  return <f32>3.0103 * octaves;
}

/** The angle of a complex number in turns, from −0.5 to 0.5, within 0.0003. */
export function turns(real: f32, imaginary: f32): f32 {
  const x = abs(real);
  const y = abs(imaginary);
  const slope = min(x, y) / (max(x, y) + <f32>1e-30);
  let angle = slope * (<f32>0.125 + (1 - slope) * (<f32>0.03895 + <f32>0.01055 * slope));
  if (y > x) angle = <f32>0.25 - angle;
  if (real < 0) angle = <f32>0.5 - angle;
  return copysign(angle, imaginary);
}

@inline
export function clamp(value: f32, lowest: f32, highest: f32): f32 {
  return value < lowest ? lowest : value > highest ? highest : value;
}

@inline
export function sumLanes(vector: v128): f32 {
  const halves = f32x4.add(vector, f32x4.shuffle(vector, vector, 2, 3, 0, 1));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

/** The largest lane, in every lane. */
@inline
export function spreadMax(vector: v128): v128 {
  const halves = f32x4.pmax(vector, f32x4.shuffle(vector, vector, 2, 3, 0, 1));
  return f32x4.pmax(halves, f32x4.shuffle(halves, halves, 1, 0, 3, 2));
}

/** The sum of each vector's integer lanes, as four floats. */
@inline
export function sumEach(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = i32x4.add(i32x4.shuffle(a, b, 0, 4, 1, 5), i32x4.shuffle(a, b, 2, 6, 3, 7));
  const cd = i32x4.add(i32x4.shuffle(c, d, 0, 4, 1, 5), i32x4.shuffle(c, d, 2, 6, 3, 7));
  return f32x4.convert_i32x4_s(
    i32x4.add(i32x4.shuffle(ab, cd, 0, 1, 4, 5), i32x4.shuffle(ab, cd, 2, 3, 6, 7)),
  );
}
