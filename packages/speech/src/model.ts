import type { KernelMemory } from '@voiceband/core/firmware';
import { speechKernel, type SpeechKernel } from './generated/speech';
import { LAYERS } from './weights';

/** The network takes 20 ms at a time. */
export const FRAME_SAMPLES = 160;
/** It scores each of the last 32 steps of 10 ms, so a first guess is revised as more is heard. */
export const SCORE_COUNT = 32;
export const STEP_MS = 10;

// The layout of a channel's state and of the working space, as the kernel has them.
const FRAME_OFFSET_BYTES = 192;
const FEATURES_OFFSET_BYTES = 16;
const FEATURE_COUNT = 112;
const SCORES_OFFSET_BYTES = 256;
const WORK_BYTES = 6144;

const WINDOW_SAMPLES = 256;
const FIXED_POINT_ONE = 1024;

interface Row {
  weights: ArrayLike<number>;
  scale: number;
  bias: number;
}

const list = <Item>(length: number, make: (n: number) => Item): Item[] =>
  Array.from({ length }, (_, n) => make(n));

/** A Hann window, scaled so that the bins sum to the mean square, and each bin's turns. */
function spectrumTables(): Float32Array {
  const scale = Math.sqrt(16 / 3) / WINDOW_SAMPLES;
  const window = list(WINDOW_SAMPLES, (n) => scale * Math.sin((Math.PI * n) / WINDOW_SAMPLES) ** 2);
  const turns = list(WINDOW_SAMPLES / 2, (bin) => {
    const angles = list(4, (lane) => (-2 * Math.PI * bin * lane) / WINDOW_SAMPLES);
    return [...angles.map(Math.cos), ...angles.map(Math.sin)];
  });
  return Float32Array.from([...window, ...turns.flat()]);
}

/** The cosine transform from bins 4 to 67 to the pitch periods of 18 to 113 samples. */
function cepstrumRows(): Row[] {
  return list(96, (row) => ({
    weights: list(64, (n) =>
      Math.round(127 * Math.cos((2 * Math.PI * (n + 4) * (row + 18)) / WINDOW_SAMPLES)),
    ),
    scale: 1 / (127 * 12),
    bias: 0,
  }));
}

function decodeRows({ inputs, base64 }: (typeof LAYERS)[number]): Row[] {
  const text = atob(base64);
  const bytes = new Int8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  const view = new DataView(bytes.buffer);
  const rowBytes = 8 + inputs;
  return list(bytes.length / rowBytes, (row) => ({
    scale: view.getFloat32(row * rowBytes, true),
    bias: view.getFloat32(row * rowBytes + 4, true),
    weights: bytes.subarray(row * rowBytes + 8, (row + 1) * rowBytes),
  }));
}

/** Lays rows out in the blocks of 16 that `multiply` in kernels/lib/layers.ts reads. */
function toBlocks(rows: Row[]): Float32Array[] {
  const inputs = rows[0].weights.length;
  return list(rows.length / 16, (block) => {
    const floats = new Float32Array(8 * inputs + 32);
    const pairs = new Int16Array(floats.buffer);
    for (let row = 0; row < 16; row++) {
      const { weights, scale, bias } = rows[16 * block + row];
      for (let n = 0; n < inputs; n++) pairs[32 * (n >> 1) + 2 * row + (n & 1)] = weights[n];
      floats[8 * inputs + row] = scale / FIXED_POINT_ONE;
      floats[8 * inputs + 16 + row] = bias;
    }
    return floats;
  });
}

let tableParts: Float32Array[] | undefined;

/** The network in one module's memory. Its results last until the next {@link score}. */
export class SpeechModel {
  /** Points to the tables, with the working space after them. */
  readonly pointer: number;
  /** What each channel must allocate. */
  readonly stateBytes: number;
  /** Where in `memory.f32` the mean squares of the frame's four quarters are. */
  readonly powersIndex: number;
  /** Where in `memory.f32` the scores are, newest first. A score is the log of the odds on speech. */
  readonly scoresIndex: number;
  readonly #memory: KernelMemory;
  readonly #kernel: SpeechKernel;
  readonly #work: number;

  constructor(memory: KernelMemory) {
    tableParts ??= [
      spectrumTables(),
      ...[cepstrumRows(), ...LAYERS.map(decodeRows)].flatMap(toBlocks),
    ];
    this.#memory = memory;
    this.#kernel = memory.kernel(speechKernel);
    this.stateBytes = this.#kernel.stateBytes();
    this.pointer = memory.alloc(
      tableParts.reduce((sum, part) => sum + part.byteLength, WORK_BYTES),
    );
    let at = this.pointer;
    for (const part of tableParts) {
      // Copied as bytes, since a pair of weights may have the bits of a NaN.
      memory.u8.set(new Uint8Array(part.buffer), at);
      at += part.byteLength;
    }
    this.#work = at;
    this.powersIndex = at >> 2;
    this.scoresIndex = (at + SCORES_OFFSET_BYTES) >> 2;
  }

  /** Where the samples of a channel's next frame go. */
  frameOf(state: number): number {
    return state + FRAME_OFFSET_BYTES;
  }

  /** Takes the frame that is in `state`. */
  score(state: number): void {
    this.#kernel.scoreFrame(this.pointer, state, this.#work);
  }

  /** What the network was told of that frame, to which its weights are fitted. */
  get features(): Int16Array {
    const start = (this.#work + FEATURES_OFFSET_BYTES) >> 1;
    return this.#memory.i16.subarray(start, start + FEATURE_COUNT);
  }
}
