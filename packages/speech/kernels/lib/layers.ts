// The network's layers, with 16-bit weights and inputs.

import { add, mul, storeFixed, sub, times } from './vectors';

@inline
function accumulate(sum: v128, first: v128, second: v128, early: v128, late: v128): v128 {
  return i32x4.add(sum, i32x4.add(i32x4.dot_i16x8_s(first, early), i32x4.dot_i16x8_s(second, late)));
}

@inline
function storeScaled(target: usize, sum: v128, scales: usize): void {
  v128.store(target, add(mul(f32x4.convert_i32x4_s(sum), v128.load(scales)), v128.load(scales, 64)));
}

/**
 * Multiplies the inputs by a matrix, adds its biases and stores floats. Returns the next matrix.
 *
 * A matrix is blocks of 16 rows, as more sums than that would not stay in registers. A block has for
 * each pair of inputs the 16 pairs of weights, and then 16 scales and 16 biases, as floats.
 */
export function multiply(matrix: usize, input: usize, inputs: usize, target: usize, outputs: usize): usize {
  for (const end = target + 4 * outputs; target < end; target += 64) {
    let a = i32x4.splat(0), b = a, c = a, d = a;
    for (let at = input, last = input + 2 * inputs; at < last; at += 8, matrix += 128) {
      const first = v128.load32_splat(at), second = v128.load32_splat(at, 4);
      a = accumulate(a, first, second, v128.load(matrix), v128.load(matrix, 64));
      b = accumulate(b, first, second, v128.load(matrix, 16), v128.load(matrix, 80));
      c = accumulate(c, first, second, v128.load(matrix, 32), v128.load(matrix, 96));
      d = accumulate(d, first, second, v128.load(matrix, 48), v128.load(matrix, 112));
    }
    storeScaled(target, a, matrix);
    storeScaled(target + 16, b, matrix + 16);
    storeScaled(target + 32, c, matrix + 32);
    storeScaled(target + 48, d, matrix + 48);
    matrix += 128;
  }
  return matrix;
}

/** Makes the next layer's inputs of the sums that are positive (a ReLU). */
export function rectify(sums: usize, count: usize, target: usize): void {
  for (let n: usize = 0; n < count; n += 4) {
    storeFixed(target + 2 * n, f32x4.pmax(v128.load(sums + 4 * n), f32x4.splat(0)));
  }
}

/** Lambert's continued fraction to its seventh term, which is within 0.0001. */
@inline
function tanh(value: v128): v128 {
  const x = f32x4.pmin(f32x4.pmax(value, f32x4.splat(-4.97)), f32x4.splat(4.97)), square = mul(x, x);
  const above = add(mul(add(mul(add(square, f32x4.splat(378)), square), f32x4.splat(17325)), square), f32x4.splat(135135));
  const below = add(mul(add(mul(add(times(square, 28), f32x4.splat(3150)), square), f32x4.splat(62370)), square), f32x4.splat(135135));
  return f32x4.div(mul(x, above), below);
}

@inline
function sigmoid(value: v128): v128 {
  return add(times(tanh(times(value, 0.5)), 0.5), f32x4.splat(0.5));
}

/** Updates a gated recurrent unit. Both sets of sums hold its reset gates, update gates and candidates. */
export function updateGru(fromInput: usize, fromState: usize, state: usize, count: usize): void {
  const gate: usize = 4 * count;
  for (let n: usize = 0; n < count; n += 4, fromInput += 16, fromState += 16) {
    const reset = sigmoid(add(v128.load(fromInput), v128.load(fromState)));
    const keep = sigmoid(add(v128.load(fromInput + gate), v128.load(fromState + gate)));
    const candidate = tanh(add(v128.load(fromInput + 2 * gate), mul(reset, v128.load(fromState + 2 * gate))));
    const old = v128.load(state + 4 * n);
    v128.store(state + 4 * n, add(candidate, mul(keep, sub(old, candidate))));
  }
}
