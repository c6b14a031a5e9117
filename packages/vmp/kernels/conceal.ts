// Loss concealment by repeating pitch periods, after the method of ITU-T G.711 Appendix I, but with
// no added delay. Lengths are given at 8 kHz, and are multiplied by the stream's `scale`.

const HISTORY = 400;
const STEADY_WINDOW = 160;
const STEADY: f32 = 0.98;
const SPEECH_WINDOW = 48;
const SHORTEST_PITCH = 20;
const LONGEST_PITCH = 120;
/** A loss keeps its level for 10 ms, and then fades over 50 ms. */
const FULL_LEVEL = 80;
const FADE = 400;
/** The cross-fade back to real audio. */
const RECOVERY = 32;

@unmanaged
class State {
  scale: i32;
  /** 0 unless a loss is being concealed. */
  pitch: i32;
  /** The next sample of the source. */
  index: i32;
  /** How far back `index` goes when it next reaches the end. */
  jump: i32;
  longestJump: i32;
  elapsed: i32;
  /** What the first repeated period lacks to join the last real sample. */
  step: f32;
  /** The oldest sample of the history. */
  oldest: i32;
}

/** A ring of the last samples that were played. */
@inline
function historyOf(state: State): usize {
  return changetype<usize>(state) + 64;
}

/** The history as it was when the loss began. */
@inline
function sourceOf(state: State): usize {
  return historyOf(state) + 2 * HISTORY * state.scale;
}

@inline
function at(samples: usize, index: i32): f32 {
  return <f32>load<i16>(samples + (index << 1));
}

@inline
function put(samples: usize, index: i32, value: f32): void {
  store<i16>(samples + (index << 1), <i16>max<f32>(-32768, min<f32>(32767, nearest(value))));
}

/** `length` is a multiple of 4. */
function dot(a: usize, b: usize, length: i32): f32 {
  let sum = f32x4.splat(0);
  for (let offset: usize = 0; offset < <usize>(length << 1); offset += 8) {
    const left = f32x4.convert_i32x4_s(v128.load16x4_s(a + offset));
    sum = f32x4.add(sum, f32x4.mul(left, f32x4.convert_i32x4_s(v128.load16x4_s(b + offset))));
  }
  return f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1) + f32x4.extract_lane(sum, 2) + f32x4.extract_lane(sum, 3);
}

/** The normalised correlation of two runs of samples, times the size of the first. */
function likeness(a: usize, b: usize, length: i32): f32 {
  return dot(a, b, length) / sqrt<f32>(dot(b, b, length) + 1);
}

/** The lag at which the samples best match `reference`, looking forwards (1) or backwards (-1). */
function bestLag(reference: usize, length: i32, direction: i32, shortest: i32, longest: i32): i32 {
  let best = shortest;
  let bestScore = -f32.MAX_VALUE;
  for (let lag = shortest; lag <= longest; lag++) {
    const score = likeness(reference, reference + 2 * direction * lag, length);
    if (score > bestScore) {
      bestScore = score;
      best = lag;
    }
  }
  return best;
}

function begin(state: State): void {
  const scale = state.scale;
  const end = HISTORY * scale;
  const source = sourceOf(state);
  const older = end - state.oldest;
  memory.copy(source, historyOf(state) + 2 * state.oldest, 2 * older);
  memory.copy(source + 2 * older, historyOf(state), 2 * state.oldest);
  // A tone or a held vowel repeats most exactly over a long lag. The pitch of speech keeps moving,
  // and its last few milliseconds say most about what comes next.
  const length = STEADY_WINDOW * scale;
  const last = source + 2 * (end - length);
  let pitch = bestLag(last, length, -1, SHORTEST_PITCH * scale, end - length);
  const steady = likeness(last, last - 2 * pitch, length) > STEADY * sqrt<f32>(dot(last, last, length));
  if (!steady) {
    const recent = SPEECH_WINDOW * scale;
    pitch = bestLag(source + 2 * (end - recent), recent, -1, SHORTEST_PITCH * scale, LONGEST_PITCH * scale);
  }
  state.pitch = pitch;
  state.index = end - pitch;
  state.jump = pitch;
  // One period over and over makes speech buzz, so its loop grows to three.
  state.longestJump = steady ? pitch : 3 * pitch;
  state.elapsed = 0;
  state.step = at(source, end - 1) - at(source, end - 1 - pitch);
}

function next(state: State): f32 {
  const scale = state.scale;
  const elapsed = state.elapsed;
  if (elapsed >= (FULL_LEVEL + FADE) * scale) return 0;
  const end = HISTORY * scale;
  const source = sourceOf(state);
  const overlap = state.pitch >> 2;
  let value = at(source, state.index);
  const into = state.index - (end - overlap) + 1;
  if (into > 0) value += (at(source, state.index - state.jump) - value) * <f32>into / <f32>(overlap + 1);
  if (elapsed < overlap) value += state.step * <f32>(overlap - elapsed) / <f32>(overlap + 1);
  state.index++;
  if (state.index == end) {
    state.index -= state.jump;
    state.jump = min(state.jump + state.pitch, state.longestJump);
  }
  state.elapsed++;
  return value * min<f32>(1, 1 - <f32>(elapsed - FULL_LEVEL * scale) / <f32>(FADE * scale));
}

/** `length` is at most the history's. */
function remember(state: State, samples: usize, length: i32): void {
  const size = HISTORY * state.scale;
  const history = historyOf(state);
  const first = min(length, size - state.oldest);
  memory.copy(history + 2 * state.oldest, samples, 2 * first);
  if (first < length) memory.copy(history, samples + 2 * first, 2 * (length - first));
  state.oldest = (state.oldest + length) % size;
}

export function stateBytes(scale: i32): i32 {
  return 64 + 4 * HISTORY * scale;
}

/** Prepares a block of zeros for a stream at `scale` times 8 kHz. */
export function init(state: usize, scale: i32): void {
  changetype<State>(state).scale = scale;
}

/** Writes up to 20 ms in place of missing audio. Returns how many samples had not yet faded out. */
export function conceal(pointer: usize, output: usize, length: i32): i32 {
  const state = changetype<State>(pointer);
  if (state.pitch == 0) begin(state);
  const audible = min(length, (FULL_LEVEL + FADE) * state.scale - state.elapsed);
  for (let n = 0; n < audible; n++) put(output, n, next(state));
  memory.fill(output + 2 * audible, 0, 2 * (length - audible));
  remember(state, output, length);
  return audible;
}

/** Takes up to 20 ms of real audio. After a loss, it blends the start with the concealment. */
export function play(pointer: usize, samples: usize, length: i32): void {
  const state = changetype<State>(pointer);
  if (state.pitch != 0) {
    const blend = min(length, RECOVERY * state.scale);
    for (let n = 0; n < blend; n++) {
      const made = next(state);
      put(samples, n, made + (at(samples, n) - made) * <f32>(n + 1) / <f32>(blend + 1));
    }
    state.pitch = 0;
  }
  remember(state, samples, length);
}

/** Cuts whole pitch periods from the start of the samples, smoothly. Returns how many to skip. */
export function shorten(samples: usize, length: i32): i32 {
  const blend = (length >> 2) & ~3;
  if (blend == 0) return 0;
  const lag = bestLag(samples, blend, 1, blend, length - blend);
  for (let n = 0; n < blend; n++) {
    const early = at(samples, n);
    put(samples, lag + n, early + (at(samples, lag + n) - early) * <f32>(n + 1) / <f32>(blend + 1));
  }
  return lag;
}
