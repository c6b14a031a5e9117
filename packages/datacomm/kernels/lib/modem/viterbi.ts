// The Viterbi decoder for V.17's eight-state trellis code, with one state in each 16-bit lane.
//
// A state is a + 2b + 4c. The eight subsets are numbered in the order that src/modems/rx-tables.ts
// gives, which suits the shuffles here. The low three bits of a metric name the subset of its last
// branch, so that taking a minimum also records the choice.
import { clamp, dot, joinLanes, roundToLowBits } from './lanes';
import { addBits } from './octets';
import { block, BLOCK, cellOf, metricsOf, Receiver, survivorsOf } from './state';

/** How many later symbols a decision waits for. */
export const DEPTH = 28;

// The tables. Eight times the state before, by the index that `survivorsFrom` makes; for each x and y
// modulo 32, the bits of that point; and for each cell of a grid of half units, the x and y of the
// nearest point of each subset.
const EARLIER_STATES = 0;
const LABELS = 16;
const GRID = LABELS + 32 * 32;
const GRID_SIDE = 40;
/** Keeps a block's metrics within 15 bits. It is that of four times the distance between neighbouring points. */
const MOST_BRANCH: i16 = 8000;

@inline
function squaredDistances(coordinates: v128, scale: v128, heard: v128): v128 {
  const distances = i16x8.sub(i16x8.mul(coordinates, scale), heard);
  return dot(distances, distances);
}

/** Adds one symbol to the trellis, and returns the new metrics. `heard` has its x and y in each half of every word. */
@inline
function extend(metrics: v128, cell: usize, scale: v128, heard: v128): v128 {
  const metricBits = i16x8.splat(~7);
  const squares = i16x8.narrow_i32x4_s(squaredDistances(v128.load8x8_s(cell), scale, heard), squaredDistances(v128.load8x8_s(cell, 8), scale, heard));
  const first = v128.or(v128.and(i16x8.min_s(squares, i16x8.splat(MOST_BRANCH)), metricBits), i16x8(0, 1, 2, 3, 4, 5, 6, 7));
  const swapped = v128.shuffle<i32>(first, first, 2, 3, 0, 1);
  const third = v128.shuffle<i16>(swapped, swapped, 0, 3, 2, 1, 4, 7, 6, 5);
  // Even states are reached from states 0 to 3, and odd ones from 4 to 7.
  const old = v128.and(metrics, metricBits);
  const pairs = v128.shuffle<i16>(old, v128.shuffle<i32>(old, old, 2, 3, 2, 3), 0, 8, 1, 9, 2, 10, 3, 11);
  return i16x8.min_s(
    i16x8.min_s(
      i16x8.add_sat_s(v128.shuffle<i32>(pairs, pairs, 0, 0, 0, 0), first),
      i16x8.add_sat_s(v128.shuffle<i32>(pairs, pairs, 1, 1, 1, 1), v128.shuffle<i32>(first, first, 1, 0, 3, 2)),
    ),
    i16x8.min_s(
      i16x8.add_sat_s(v128.shuffle<i32>(pairs, pairs, 2, 2, 2, 2), third),
      i16x8.add_sat_s(v128.shuffle<i32>(pairs, pairs, 3, 3, 3, 3), v128.shuffle<i32>(third, third, 1, 0, 3, 2)),
    ),
  );
}

/** A byte for each state after each of two symbols: the subset that led to it, plus 8 times the state before. */
@inline
function survivorsFrom(first: v128, second: v128, earlier: v128): v128 {
  const subsets = i8x16.narrow_i16x8_u(v128.and(first, i16x8.splat(7)), v128.and(second, i16x8.splat(7)));
  const indices = v128.xor(subsets, i8x16(0, 9, 2, 11, 4, 13, 6, 15, 0, 9, 2, 11, 4, 13, 6, 15));
  return v128.or(subsets, i8x16.swizzle(earlier, indices));
}

/** The least metric of each of four vectors, in both halves of a word. */
@inline
function leastOfEach(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = i16x8.min_s(v128.shuffle<i32>(a, b, 0, 4, 1, 5), v128.shuffle<i32>(a, b, 2, 6, 3, 7));
  const cd = i16x8.min_s(v128.shuffle<i32>(c, d, 0, 4, 1, 5), v128.shuffle<i32>(c, d, 2, 6, 3, 7));
  const all = i16x8.min_s(v128.shuffle<i64>(ab, cd, 0, 2), v128.shuffle<i64>(ab, cd, 1, 3));
  return i16x8.min_s(all, v128.shuffle<i16>(all, all, 1, 0, 3, 2, 5, 4, 7, 6));
}

@inline
function gridIndex(values: v128): v128 {
  return f32x4.nearest(f32x4.add(f32x4.add(values, values), f32x4.splat(<f32>(GRID_SIDE - 1) / 2)));
}

/** Adds a block to the trellis. The loops cannot wait, so they get the best path's latest points. */
@inline
export function extendTrellis(rx: Receiver): void {
  const edge = f32x4.splat(<f32>GRID_SIDE / 4 - 0.01);
  const x = clamp(block.x, edge), y = clamp(block.y, edge);
  const indices = roundToLowBits(f32x4.add(f32x4.mul(gridIndex(y), f32x4.splat(<f32>GRID_SIDE)), gridIndex(x)));
  const cells = i32x4.add(i32x4.shr_u(i32x4.shl(indices, 16), 12), i32x4.splat(<i32>rx.decisions + GRID));
  const unit = f32x4.splat(<f32>rx.metricScale), scale = i16x8.splat(<i16>rx.metricScale);
  const heard = v128.shuffle<i16>(roundToLowBits(f32x4.mul(x, unit)), i32x4.shl(roundToLowBits(f32x4.mul(y, unit)), 16), 0, 9, 2, 11, 4, 13, 6, 15);
  const survivors = survivorsOf(rx, rx.entered);
  v128.store(cellOf(rx, rx.entered), cells);
  const a = extend(v128.load(metricsOf(rx)), i32x4.extract_lane(cells, 0), scale, v128.shuffle<i32>(heard, heard, 0, 0, 0, 0));
  const b = extend(a, i32x4.extract_lane(cells, 1), scale, v128.shuffle<i32>(heard, heard, 1, 1, 1, 1));
  const c = extend(b, i32x4.extract_lane(cells, 2), scale, v128.shuffle<i32>(heard, heard, 2, 2, 2, 2));
  const d = extend(c, i32x4.extract_lane(cells, 3), scale, v128.shuffle<i32>(heard, heard, 3, 3, 3, 3));
  const earlier = v128.load(rx.decisions, EARLIER_STATES);
  v128.store(survivors, survivorsFrom(a, b, earlier));
  v128.store(survivors, survivorsFrom(c, d, earlier), 16);
  const least = leastOfEach(a, b, c, d), subsets = v128.and(least, i16x8.splat(7)), base = i16x8.sub(least, subsets);
  v128.store(metricsOf(rx), i16x8.sub(d, v128.shuffle<i32>(base, base, 3, 3, 3, 3)));
  const nearest = i32x4.add(cells, i32x4.shr_u(subsets, 15));
  const points = i32x4(load<u16>(i32x4.extract_lane(nearest, 0)), load<u16>(i32x4.extract_lane(nearest, 1)), load<u16>(i32x4.extract_lane(nearest, 2)), load<u16>(i32x4.extract_lane(nearest, 3)));
  block.idealX = f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(points, 24), 24));
  block.idealY = f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(points, 16), 24));
  rx.entered += BLOCK;
}

/** Follows the best path back, and gives the bits of all but its last `DEPTH` symbols. */
export function traceBack(rx: Receiver): void {
  const count = rx.entered - rx.decided - DEPTH;
  if (count <= 0) return;
  const tables = rx.decisions;
  const first = rx.decided;
  // Its bits 3 to 5 are the state, and so say how far along its byte lies among the survivors.
  let survivor = <u64>(8 * ctz(i16x8.bitmask(i16x8.lt_s(v128.load(metricsOf(rx)), i16x8.splat(8)))));
  let symbol = rx.entered - 1;
  for (; symbol - first >= count; symbol--) survivor = load<u64>(survivorsOf(rx, symbol)) >> (survivor & 56);
  for (; symbol - first >= 0; symbol--) {
    survivor = load<u64>(survivorsOf(rx, symbol)) >> (survivor & 56);
    // The symbol's cell is not needed again, and its bits take the place.
    const slot = cellOf(rx, symbol);
    const point = <usize>load<u16>(load<usize>(slot) + 2 * (<usize>survivor & 7));
    store<u32>(slot, load<u8>(tables + (((point >> 3) & 0x3e0) | (point & 31)), LABELS));
  }
  const bits = rx.bitsPerSymbol;
  for (let n = 0; n < count; n += BLOCK) {
    const labels = v128.load(cellOf(rx, first + n));
    const before = v128.shuffle<i32>(i32x4.splat(rx.previous), labels, 3, 4, 5, 6);
    rx.previous = i32x4.extract_lane(labels, 3);
    const words = v128.bitselect(i32x4.sub(labels, before), labels, i32x4.splat(3));
    addBits(rx, joinLanes(words, bits));
  }
  rx.decided += count;
}
