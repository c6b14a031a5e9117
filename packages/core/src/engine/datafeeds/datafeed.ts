import { LINE_RATE_HZ } from '../../line';
import { badParameter } from '../../options';
import type { FeedContext } from './context';

/** What a datafeed carries: 16-bit samples, coded audio frames, or T.38 packets. */
export type DatafeedKind = 'audio' | 'frames' | 't38';

/** A signal that one object writes, and that any object of the same module may read. */
export interface Datafeed {
  /** What it carries now. */
  readonly kind: DatafeedKind;
  /** Its samples a second, when it carries audio. */
  readonly sampleRate: number;
}

/** The format of an {@link Output}. */
export interface OutputOptions {
  /** Defaults to `audio`. */
  kind?: DatafeedKind;
  /** 1000 to 384000, and 8000 by default. */
  sampleRate?: number;
  /** Kinds that it may carry later, so that their sinks can be connected beforehand. */
  mayCarry?: readonly DatafeedKind[];
}

/** The writing end of a datafeed. In an epoch in which nothing is written, sinks hear silence. */
export interface Output {
  /** What sinks connect to. */
  readonly datafeed: Datafeed;
  /** The samples that the running epoch should hold. It varies by one at a rate like 11025 Hz. */
  readonly dueSamples: number;
  /** How many inputs are connected to the datafeed. With none, writing it is wasted work. */
  readonly readerCount: number;
  /** Changes what the datafeed carries. Its sinks stay connected. */
  setFormat(format: Omit<OutputOptions, 'mayCarry'>): void;
  /**
   * Returns the pointer at which to put this epoch's samples, all of which must be written.
   *
   * @param length - How many; {@link dueSamples} by default, and at most 16 more than that.
   */
  writeAudio(length?: number): number;
  /**
   * Makes this epoch's {@link dueSamples} those that already lie at `pointer`, with no copy. They
   * must stay as they are while the module is open, as a firmware's table does.
   */
  writeAudioByReference(pointer: number): void;
  /** @deprecated Use {@link writeAudioByReference}. */
  lendAudio(pointer: number): void;
  /** Adds a coded frame or a T.38 packet to this epoch. */
  writePacket(packet: unknown): void;
}

export const HIGHEST_RATE = 384000;
/** Room for a resampler's rounding. */
export const SPARE_SAMPLES = 16;

const LOWEST_RATE = 1000;

export function checkSampleRate(call: string, rate: number): void {
  if (typeof rate === 'number' && rate >= LOWEST_RATE && rate <= HIGHEST_RATE) return;
  throw badParameter(call, 'sampleRate', rate, `a number from ${LOWEST_RATE} to ${HIGHEST_RATE}`);
}

/** The samples in one epoch, spread so that a rate with no whole number of them does not drift. */
export function samplesInEpoch(sampleRate: number, epochMs: number, epoch: number): number {
  const each = (sampleRate * epochMs) / 1000;
  return Math.floor((epoch + 1) * each) - Math.floor(epoch * each);
}

/** The task that writes a datafeed, as far as the search for a loop needs it. */
export interface Producer {
  readonly inputs: readonly { readonly datafeed: Feed | null }[];
}

/** A reader that puts off copying an epoch. See {@link Feed.copyOnWrite}. */
export interface LateReader {
  /** Its last chance: the samples are about to be overwritten or freed. */
  copyNow(): void;
}

/** A reader whose task sleeps until the datafeed is written or changed. */
export interface SleepingReader {
  wake(): void;
}

/** A datafeed, and its writing end. It holds one epoch. */
export class Feed implements Output, Datafeed {
  readonly engine: FeedContext;
  /** The epoch that `pointer` and `packets` belong to. */
  writtenAt = -1;
  /** Where the samples are: in its own buffer, unless they were written by reference. */
  pointer = 0;
  length = 0;
  readerCount = 0;
  sleepers: Set<SleepingReader> | undefined = undefined;
  #lateReader: LateReader | undefined = undefined;
  #buffer = 0;
  /** The samples in every epoch, or 0 if they vary. */
  steadySamples = 0;
  kind: DatafeedKind = 'audio';
  sampleRate = LINE_RATE_HZ;
  packets: unknown[] | undefined = undefined;
  producer: Producer | undefined = undefined;
  closed = false;
  readonly #mayCarry: readonly DatafeedKind[] | undefined;
  #capacity = 0;
  /** The most samples in an epoch at the present rate, which is all that readers have room for. */
  #maxLength = 0;

  constructor(engine: FeedContext, options: OutputOptions) {
    this.engine = engine;
    this.#mayCarry = options.mayCarry;
    this.setFormat(options);
  }

  get datafeed(): Datafeed {
    return this;
  }

  get dueSamples(): number {
    const { engine } = this;
    return this.steadySamples || samplesInEpoch(this.sampleRate, engine.epochMs, engine.epoch);
  }

  canCarry(kind: DatafeedKind): boolean {
    return kind === this.kind || (this.#mayCarry?.includes(kind) ?? false);
  }

  setFormat({ kind = 'audio', sampleRate = LINE_RATE_HZ }: OutputOptions): void {
    if (this.closed) return;
    checkSampleRate('output', sampleRate);
    this.#withdraw();
    const each = (sampleRate * this.engine.epochMs) / 1000;
    const capacity = Math.ceil(each) + SPARE_SAMPLES;
    if (capacity > this.#capacity) {
      const buffer = this.engine.memory.alloc(2 * capacity);
      if (this.#buffer) this.engine.memory.free(this.#buffer);
      this.#buffer = buffer;
      this.#capacity = capacity;
    }
    this.#maxLength = capacity;
    this.steadySamples = Number.isInteger(each) ? each | 0 : 0;
    this.kind = kind;
    this.sampleRate = sampleRate;
    this.engine.scheduler.reorder();
  }

  writeAudio(length = this.dueSamples): number {
    if (!(length >= 0 && length <= this.#maxLength)) {
      throw badParameter('writeAudio', 'length', length, `0 to ${this.#maxLength}`);
    }
    this.#publish(this.#buffer, length);
    return this.#buffer;
  }

  writeAudioByReference(pointer: number): void {
    this.#publish(pointer, this.dueSamples);
  }

  lendAudio(pointer: number): void {
    this.writeAudioByReference(pointer);
  }

  writePacket(packet: unknown): void {
    this.#wakeReaders();
    if (this.writtenAt !== this.engine.epoch || !this.packets) this.packets = [];
    this.writtenAt = this.engine.epoch;
    this.packets.push(packet);
  }

  /**
   * Lets a reader leave the samples at `pointer` where they are, and tells it before they change.
   * Returns false if they are not this datafeed's, or if another reader is already doing so.
   */
  copyOnWrite(reader: LateReader, pointer: number): boolean {
    if (pointer !== this.pointer || this.#lateReader !== undefined) return false;
    this.#lateReader = reader;
    return true;
  }

  /** Says that the reader no longer needs the samples. */
  endCopyOnWrite(): void {
    this.#lateReader = undefined;
  }

  close(): void {
    this.#withdraw();
    this.closed = true;
    this.engine.memory.free(this.#buffer);
  }

  #wakeReaders(): void {
    const { sleepers } = this;
    if (sleepers === undefined) return;
    this.sleepers = undefined;
    for (const reader of sleepers) reader.wake();
  }

  #publish(pointer: number, length: number): void {
    this.#wakeReaders();
    this.#lateReader?.copyNow();
    this.writtenAt = this.engine.epoch;
    this.pointer = pointer;
    this.length = length;
  }

  /** A reader may rely on `pointer`, so that must not outlive the buffer. */
  #withdraw(): void {
    this.#wakeReaders();
    this.#lateReader?.copyNow();
    this.writtenAt = -1;
    this.pointer = 0;
  }
}
