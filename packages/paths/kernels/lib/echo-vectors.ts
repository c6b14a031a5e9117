// Short names for arithmetic on four floats, without which the transforms cannot be read.

@inline
export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}
@inline
export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}
@inline
export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}
@inline
export function all(value: f32): v128 {
  return f32x4.splat(value);
}

/**
 * Like `all`, for use in a loop. V8 would build a plain constant anew in every turn, but keeps in a
 * register what it has loaded. The first bytes of the shared work space are spare for this.
 */
@inline
export function held(shared: usize, value: f32): v128 {
  store<f32>(shared, value);
  return v128.load32_splat(shared);
}

/** a·b + c·d */
@inline
export function plus(a: v128, b: v128, c: v128, d: v128): v128 {
  return add(mul(a, b), mul(c, d));
}

/** a·b − c·d */
@inline
export function minus(a: v128, b: v128, c: v128, d: v128): v128 {
  return sub(mul(a, b), mul(c, d));
}

@inline
export function sumLanes(vector: v128): f32 {
  const halves = add(vector, f32x4.shuffle(vector, vector, 2, 3, 0, 1));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

/** Four 16-bit samples as floats. */
@inline
export function loadSamples(pointer: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_s(pointer));
}

/** Sets floats to zero. `bytes` is a multiple of 64. */
@inline
export function clear(pointer: usize, bytes: usize): void {
  const zero = all(0);
  for (const end = pointer + bytes; pointer < end; pointer += 64) {
    v128.store(pointer, zero);
    v128.store(pointer, zero, 16);
    v128.store(pointer, zero, 32);
    v128.store(pointer, zero, 48);
  }
}

/** The sum of the squares of some floats. `bytes` is a multiple of 32. */
@inline
export function energyOf(pointer: usize, bytes: usize): f32 {
  let sum = all(0);
  for (const end = pointer + bytes; pointer < end; pointer += 32) {
    const a = v128.load(pointer),
      b = v128.load(pointer, 16);
    sum = add(sum, plus(a, a, b, b));
  }
  return sumLanes(sum);
}

/** Unlike `min` and `max`, these spend no time on NaN. */
@inline
export function lesser(a: f32, b: f32): f32 {
  return a < b ? a : b;
}
@inline
export function greater(a: f32, b: f32): f32 {
  return a > b ? a : b;
}
@inline
export function within(value: f32, lowest: f32, highest: f32): f32 {
  return lesser(greater(value, lowest), highest);
}

/** Decibels of a positive power ratio, within 0.03 dB. */
@inline
export function decibels(ratio: f32): f32 {
  const bits = reinterpret<i32>(ratio);
  const fraction = <f32>(bits & 0x7fffff) * <f32>(1.0 / 0x800000);
  return (
    <f32>3.0103 * (<f32>((bits >> 23) - 127) + fraction * (<f32>1.3466 - <f32>0.3466 * fraction))
  );
}
