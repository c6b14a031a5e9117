// Recognises the two alternating points that open every training. Their power lies in three lines:
// at the carrier, and half the symbol rate to each side. Noise, tones and speech have it elsewhere.
import { newestOf } from './front-end';
import { sums } from './lanes';
import { BLOCK, LINE_ROW, Receiver, searchOf } from './state';

/** The least share of the power in the lines together. */
const LEAST_SHARE: f32 = 0.6;
/** The least share in each side line, over its nominal share. A line may lose much at its edges. */
const LEAST_SIDE: f32 = 0.04;

@inline
function remember(at: usize, values: v128, memory: f32): v128 {
  const mean = f32x4.add(values, f32x4.mul(f32x4.splat(memory), f32x4.sub(v128.load(at), values)));
  // The tiny offset keeps a long silence from making the numbers subnormal, and so slow.
  v128.store(at, f32x4.add(mean, f32x4.splat(1e-3)));
  return mean;
}

@inline
function powerOf(x: f32, y: f32): f32 {
  return (x * x + y * y) / (2 * <f32>BLOCK);
}

/** The second of each two values of the delay line. */
@inline
function lateOf(values: v128): v128 {
  return f32x4.convert_i32x4_s(i32x4.shr_s(values, 16));
}

/** Looks at the newest block. */
@inline
export function isAlternating(rx: Receiver, energy: f32): bool {
  const row = newestOf(rx);
  const xs = v128.load(row), ys = v128.load(row, LINE_ROW);
  const x = lateOf(i32x4.shl(xs, 16)), y = lateOf(i32x4.shl(ys, 16)), lateX = lateOf(xs), lateY = lateOf(ys);
  const signs = f32x4(1, -1, 1, -1);
  const memory = rx.searchMemory;
  const steady = remember(searchOf(rx), sums(x, y, lateX, lateY), memory);
  const swing = remember(
    searchOf(rx) + 16,
    sums(f32x4.mul(x, signs), f32x4.mul(y, signs), f32x4.mul(lateX, signs), f32x4.mul(lateY, signs)),
    memory,
  );
  const power = energy + memory * (rx.searchEnergy - energy);
  rx.searchEnergy = power + 1;
  if (power < rx.leastEnergy) return false;

  const a = f32x4.extract_lane(swing, 0), b = f32x4.extract_lane(swing, 1);
  const c = f32x4.extract_lane(swing, 2), d = f32x4.extract_lane(swing, 3);
  const upper = powerOf(a + d, b - c), lower = powerOf(a - d, b + c);
  // V.27ter's two points are opposite, and so leave no line at the carrier.
  const centre: f32 = rx.isGuarded ? 0 : powerOf(
    f32x4.extract_lane(steady, 0) + f32x4.extract_lane(steady, 2),
    f32x4.extract_lane(steady, 1) + f32x4.extract_lane(steady, 3),
  );
  const nominalSide: f32 = rx.isGuarded ? 0.5 : 0.15;
  return centre + upper + lower > LEAST_SHARE * power && min(upper, lower) > LEAST_SIDE * nominalSide * power;
}
