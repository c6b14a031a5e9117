// Finds TTY by its shape: one of two tones holds most of the power, at a level that stays even.
// A block is 5 ms, so at least three in every 22 ms bit lie clear of a change of tone.

const BLOCK: i32 = 40;
/** The blocks that a verdict rests on. Speech can pass for a shorter stretch. */
const EVIDENCE: i32 = 12;
/** The mean square of a sine at -48 dBm0. */
const FAINTEST: f32 = 4130;
/** Blocks without the tones that end a signal. */
const DROPOUT: i32 = 4;
/** For 3 s after a signal, less evidence will do for the next character. */
const EXPECTANT: i32 = 600;

@unmanaged
class Detector {
  /** Where the next block goes in the ring. */
  next: i32;
  /** Counts down from DROPOUT while the tones are missing. */
  present: i32;
  expectant: i32;
  /** Blocks in a row that were nearly all tone. */
  pure: i32;
  /** The power of the signal's tones. */
  level: f32;
}

/** Mean squares. */
@unmanaged
class Block {
  mark: f32;
  space: f32;
  total: f32;
}

@inline function blockAt(state: usize, index: i32): Block {
  return changetype<Block>(state + offsetof<Detector>() + <usize>index * offsetof<Block>());
}

/** The strongest of four Goertzel filters, as a mean square. */
@inline function strongest(coefficients: v128, last: v128, before: v128): f32 {
  const cross = f32x4.mul(coefficients, f32x4.mul(last, before));
  const all = f32x4.sub(f32x4.add(f32x4.mul(last, last), f32x4.mul(before, before)), cross);
  const pairs = f32x4.pmax(all, v128.shuffle<f32>(all, all, 2, 3, 0, 1));
  return max(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1)) * 2 / <f32>(BLOCK * BLOCK);
}

function measure(probes: usize, input: usize, block: Block): void {
  const marks = v128.load(probes), spaces = v128.load(probes, 16);
  let mark1 = f32x4.splat(0), mark2 = mark1, space1 = mark1, space2 = mark1;
  let sum: f32 = 0, squares: f32 = 0;
  for (let n = 0; n < BLOCK; n++) {
    const sample = <f32>load<i16>(input + (<usize>n << 1)), samples = f32x4.splat(sample);
    const mark = f32x4.add(f32x4.sub(samples, mark2), f32x4.mul(marks, mark1));
    const space = f32x4.add(f32x4.sub(samples, space2), f32x4.mul(spaces, space1));
    mark2 = mark1;
    mark1 = mark;
    space2 = space1;
    space1 = space;
    sum += sample;
    squares += sample * sample;
  }
  block.mark = strongest(marks, mark1, mark2);
  block.space = strongest(spaces, space1, space2);
  block.total = max<f32>(1, (squares - sum * sum / <f32>BLOCK) / <f32>BLOCK);
}

/** Judges the blocks in the ring, and notes their level if they are TTY. */
function begins(state: usize): bool {
  const detector = changetype<Detector>(state);
  let shares: f32 = 0, power: f32 = 0;
  for (let n = 0; n < EVIDENCE; n++) {
    const block = blockAt(state, n), tones = block.mark + block.space;
    if (tones < FAINTEST / 3) return false;
    shares += min<f32>(1, tones / block.total);
    power += tones;
  }
  const share = shares / <f32>EVIDENCE, level = power / <f32>EVIDENCE;
  let marks = 0, spaces = 0, unevenness: f32 = 0;
  for (let n = 0; n < EVIDENCE; n++) {
    const block = blockAt(state, n);
    marks += <i32>(block.mark > 8 * block.space && block.mark > 0.5 * block.total);
    spaces += <i32>(block.space > 8 * block.mark && block.space > 0.5 * block.total);
    unevenness += abs((block.mark + block.space) / level - 1) / <f32>EVIDENCE;
  }
  const isKeyed = min(marks, spaces) >= 3;
  const found = isKeyed ? share > 0.6 && unevenness < 0.6
    : detector.expectant > 0 ? share > 0.6 && unevenness < 0.3
    : (share > 0.85 && unevenness < 0.18) || (share > 0.7 && unevenness < 0.08);
  if (found && level > FAINTEST) detector.level = level;
  return found && level > FAINTEST;
}

export function stateBytes(): usize {
  return offsetof<Detector>() + <usize>EVIDENCE * offsetof<Block>();
}

export function isSuspected(state: usize): i32 {
  return <i32>(changetype<Detector>(state).pure >= 3);
}

/** Takes a multiple of 40 samples, and returns how many of the latest to count as TTY. */
export function hear(probes: usize, state: usize, input: usize, length: i32): i32 {
  const detector = changetype<Detector>(state);
  let reach = 0;
  for (let at = 0; at < length; at += BLOCK) {
    const block = blockAt(state, detector.next);
    detector.next = (detector.next + 1) % EVIDENCE;
    measure(probes, input + (<usize>at << 1), block);
    const tones = block.mark + block.space, share = tones / block.total;
    detector.pure = share > 0.85 && tones > FAINTEST ? min(detector.pure + 1, EVIDENCE) : 0;

    if (detector.present > 0) {
      // The first test follows an echo as it dies away, and the second a signal under other sound.
      const goesOn = (share > 0.7 && tones > FAINTEST / 10) ||
        (share > 0.2 && tones > 0.35 * detector.level && tones < 3 * detector.level);
      detector.present = goesOn ? DROPOUT : detector.present - 1;
      if (goesOn) reach = max(reach, length - at + DROPOUT * BLOCK);
    } else if (share > 0.3 && begins(state)) {
      detector.present = DROPOUT;
      reach = max(reach, length - at + (EVIDENCE - 1) * BLOCK);
    }
    detector.expectant = detector.present > 0 ? EXPECTANT : max(0, detector.expectant - 1);
  }
  return reach;
}
