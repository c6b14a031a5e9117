// Single 16-bit samples, and the curve of every fade.

@inline export function sampleAt(pointer: usize, index: i32): f32 {
  return <f32>load<i16>(pointer + (<usize>index << 1));
}

/** Rounds and saturates. */
@inline export function putSample(pointer: usize, index: i32, value: f32): void {
  store<i16>(pointer + (<usize>index << 1), <i32>nearest(max<f32>(-32768, min<f32>(32767, value))));
}

/** Rises from 0 to 1 with no corner at either end. */
@inline export function ease(share: f32): f32 {
  return share * share * (3 - 2 * share);
}
