import { dbm0ToPeak } from '@voiceband/core';
import { type KernelMemory, LINE_RATE_HZ, type Scope } from '@voiceband/core/firmware';
import { modemRxKernel, type ModemRxKernel } from '../generated/modem-rx';
import { type Mode, SPANS } from './modes';
import { KNOWN_LEAD, rxTablesOf } from './rx-tables';
import { storeTables } from './tables';
import { trainingsOf } from './training';

/** The most symbols that one call of `equalize` writes. */
const MOST_WORK_SYMBOLS = 336;
/** The octets of the most symbols that one call decodes: those that waited for a short training to be known. */
const MOST_FRESH_OCTETS = 352;
// These match kernels/lib/modem.
const MOST_SPAN = 20;
const UNIT_TAP = 4096;
const METRIC_SPACING = 22.6;
const BLOCK_POINTS = 8;

/** How well some of the equaliser's output matches the known points. */
export interface Fit {
  /** The share of its power that they explain. */
  share: number;
  /** The gain that turns it into them, as at the symbol before the first. */
  x: number;
  y: number;
}

/** The power of the alternation after the matched filter, over that of data. */
function alternationShare(mode: Mode): number {
  const [[ax, ay], [bx, by]] = trainingsOf(mode).long.alternation;
  const steady = ((ax + bx) ** 2 + (ay + by) ** 2) / 4;
  const swing = ((ax - bx) ** 2 + (ay - by) ** 2) / 4;
  return (steady + swing / 2) / mode.power / (1 - mode.rollOff / 4);
}

/** One receiver's state in the kernel, and what can be measured with it. Times are in samples. */
export class RxCore {
  readonly kernel: ModemRxKernel;
  readonly pointer: number;
  readonly memory: KernelMemory;
  /** Where the decoded octets are, as an index of 32-bit words. */
  readonly octetsAt: number;
  readonly mode: Mode;
  readonly symbolSamples: number;
  /** Where `equalize` writes. */
  readonly workX: number;
  readonly workY: number;
  readonly #knownX: number;
  readonly #knownY: number;

  constructor(scope: Scope, mode: Mode, minLevelDbm0: number, carrierOffMs: number) {
    const { memory } = scope.host;
    const kernel = memory.kernel(modemRxKernel);
    const { modem, baud, bitRate, bitsPerSymbol, power, spacing } = mode;
    const tables = storeTables(scope, `${modem}rx ${bitRate}`, rxTablesOf(mode));
    const rx = scope.alloc(kernel.receiverBytes());
    // As one block the two would take 16 KB, and every receiver would compete for the same cache lines.
    const samples = scope.alloc(kernel.sampleBytes());
    const octets = scope.alloc(
      4 * (MOST_FRESH_OCTETS + Math.ceil((carrierOffMs * bitRate) / 8000)),
    );
    this.kernel = kernel;
    this.pointer = rx;
    this.memory = memory;
    this.octetsAt = octets >> 2;
    this.mode = mode;
    this.symbolSamples = LINE_RATE_HZ / baud;
    this.workX = scope.share(modemRxKernel, () => ({
      pointer: memory.alloc(8 * MOST_WORK_SYMBOLS),
    })).pointer;
    this.workY = this.workX + 4 * MOST_WORK_SYMBOLS;
    this.#knownX = tables.knownX + 4 * KNOWN_LEAD;
    this.#knownY = tables.knownY + 4 * KNOWN_LEAD;

    const { carrier, interpolator, filters, decisions } = tables;
    kernel.setFrontEnd(
      rx,
      samples,
      carrier,
      interpolator,
      filters,
      this.symbolSamples,
      SPANS[modem],
    );
    const metricScale = modem === 'v17' ? Math.round(METRIC_SPACING / spacing) : 0;
    const isV27 = modem === 'v27';
    kernel.setCoding(rx, bitsPerSymbol, +isV27, power, spacing, decisions, metricScale, octets);
    const leastAmplitude = dbm0ToPeak(minLevelDbm0) / 2;
    kernel.setDetector(
      rx,
      // V.27ter's short alternation is only 14 symbols.
      isV27 ? 0.5 : 0.75,
      BLOCK_POINTS * leastAmplitude ** 2 * (1 - mode.rollOff / 4),
      alternationShare(mode),
      (carrierOffMs * baud) / 1000,
    );
  }

  /** The time of the next symbol to leave the equaliser. */
  get time(): number {
    return this.kernel.time(this.pointer);
  }

  /** Whether the samples reach `symbols` past `time`. */
  reaches(time: number, symbols: number): boolean {
    return this.kernel.horizon(this.pointer) >= time + symbols * this.symbolSamples;
  }

  /** The taps: those on time, x then y, and then the same for those half a symbol late. */
  get taps(): number[] {
    return this.#tapIndices().map((at) => this.memory.f32[at] / UNIT_TAP);
  }

  set taps(taps: readonly number[]) {
    this.#tapIndices().forEach((at, n) => (this.memory.f32[at] = UNIT_TAP * taps[n]));
    this.kernel.useTaps(this.pointer);
  }

  /** Makes the equaliser pass its input unchanged. */
  clearTaps(): void {
    const start = this.kernel.taps(this.pointer) >> 2;
    this.memory.f32.fill(0, start, start + 4 * MOST_SPAN)[start + SPANS[this.mode.modem] - 2] =
      UNIT_TAP;
    this.kernel.useTaps(this.pointer);
  }

  /** Equalises `count` symbols from `time`, for {@link fit}. */
  equalize(time: number, count: number): void {
    this.kernel.seek(this.pointer, time);
    this.kernel.equalize(this.pointer, this.workX, this.workY, count);
  }

  /**
   * Compares `count` equalised symbols, from number `offset`, with the known points from `first`.
   *
   * @param spin - What makes up for the carrier's offset, in radians a symbol.
   */
  fit(offset: number, first: number, count: number, spin = 0): Fit {
    const { f32 } = this.memory;
    const [heardX, heardY] = [(this.workX >> 2) + offset, (this.workY >> 2) + offset];
    const [knownX, knownY] = [(this.#knownX >> 2) + first, (this.#knownY >> 2) + first];
    const [cosine, sine] = [Math.cos(spin), Math.sin(spin)];
    let [x, y, heard, known] = [0, 0, Number.MIN_VALUE, 0];
    // From the last symbol back, so that each is turned once for every symbol up to it.
    for (let n = count - 1; n >= 0; n--) {
      const a = f32[knownX + n];
      const b = f32[knownY + n];
      const c = f32[heardX + n];
      const d = f32[heardY + n];
      const sumX = x + a * c + b * d;
      const sumY = y + b * c - a * d;
      x = sumX * cosine + sumY * sine;
      y = sumY * cosine - sumX * sine;
      heard += c * c + d * d;
      known += a * a + b * b;
    }
    return { share: (x * x + y * y) / heard / known, x: x / heard, y: y / heard };
  }

  /** Adapts to the known points from `first` up to `end`, and returns the index that it reached. */
  train(first: number, end: number, gate: number): number {
    const [xs, ys] = [this.#knownX + 4 * first, this.#knownY + 4 * first];
    return first + this.kernel.train(this.pointer, xs, ys, end - first, gate);
  }

  /** Where each of {@link taps} is in the memory's floats. */
  #tapIndices(): number[] {
    const start = this.kernel.taps(this.pointer) >> 2;
    const length = SPANS[this.mode.modem];
    return [0, 2 * MOST_SPAN, 1, 2 * MOST_SPAN + 1].flatMap((first) =>
      Array.from({ length }, (_, n) => start + first + 2 * n),
    );
  }
}
