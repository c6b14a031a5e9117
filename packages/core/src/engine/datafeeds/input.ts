import { VoicebandError } from '../../errors';
import { LINE_RATE_HZ } from '../../line';
import { badParameter } from '../../options';
import {
  checkSampleRate,
  type Datafeed,
  type DatafeedKind,
  type Feed,
  samplesInEpoch,
  type SleepingReader,
} from './datafeed';
import type { FeedContext } from './context';
import { EpochConverter } from './epoch-converter';

/** What an {@link Input} takes. */
export interface InputOptions {
  /** The kinds of datafeed that may be connected. Defaults to audio alone. */
  accepts?: readonly DatafeedKind[];
  /**
   * Audio at any other rate is converted to this one, and every epoch has just the samples that are
   * due, however many were written. Without it, audio comes as it is.
   */
  sampleRate?: number;
}

/** The reading end of a datafeed. Read it only from a task that lists it among its inputs. */
export interface Input {
  /** What is connected, if anything. */
  readonly datafeed: Datafeed | null;
  /** The rate of the samples that {@link readAudio} gives. */
  readonly sampleRate: number;
  /** How many samples the last {@link readAudio} gave. */
  readonly length: number;
  /** How late rate conversion makes those samples: subtract it from times that you report. */
  readonly delayMs: number;
  /** Whether the datafeed's source wrote anything in the running epoch. */
  readonly active: boolean;
  /**
   * Replaces the connection, or with `null` ends it.
   *
   * @throws `ERR_SM_NOT_SAME_MODULE`, or `ERR_SM_BAD_DATAFEED_CONNECT` for a wrong kind, a closed
   * source or a loop. The old connection then stays.
   */
  connect(datafeed: Datafeed | null): void;
  /**
   * Returns a pointer to this epoch's samples, silence if there are none. Do not write there. Take
   * views of the memory after this call, which allocates when the datafeed changes its rate or pace.
   */
  readAudio(): number;
  /** Returns this epoch's packets, if the datafeed carries this kind. */
  readPackets<Packet>(kind: Exclude<DatafeedKind, 'audio'>): readonly Packet[];
}

const AUDIO: readonly DatafeedKind[] = ['audio'];
const NO_PACKETS: readonly never[] = [];

export function refusal(reason: string): VoicebandError {
  return new VoicebandError('ERR_SM_BAD_DATAFEED_CONNECT', `connect: ${reason}`);
}

/** Whether what `feed` carries is made, by however many hops, from one of these inputs or outputs. */
export function comesFrom(feed: Feed | null, ends: readonly object[]): boolean {
  const upstream = new Set(feed ? [feed] : []);
  for (const each of upstream) {
    if (ends.includes(each)) return true;
    for (const input of each.producer?.inputs ?? []) {
      if (ends.includes(input)) return true;
      if (input.datafeed) upstream.add(input.datafeed);
    }
  }
  return false;
}

export class FeedInput implements Input, SleepingReader {
  datafeed: Feed | null = null;
  length = 0;
  readonly #engine: FeedContext;
  /** 0 takes the datafeed's own rate. */
  readonly #wantedRate: number;
  #converter: EpochConverter | undefined = undefined;
  readonly #accepts: readonly DatafeedKind[];
  #sleeper: SleepingReader | undefined = undefined;

  constructor(engine: FeedContext, { accepts = AUDIO, sampleRate = 0 }: InputOptions) {
    if (sampleRate !== 0) checkSampleRate('input', sampleRate);
    this.#engine = engine;
    this.#accepts = accepts;
    this.#wantedRate = sampleRate;
  }

  get sampleRate(): number {
    return this.#wantedRate || (this.datafeed?.sampleRate ?? LINE_RATE_HZ);
  }

  get delayMs(): number {
    return this.#converter?.delayMs ?? 0;
  }

  get active(): boolean {
    return this.datafeed?.writtenAt === this.#engine.epoch;
  }

  /** The datafeed, if {@link readAudio} gives its very samples whenever they are a full epoch. */
  get unconverted(): Feed | undefined {
    const feed = this.datafeed;
    const isSame = feed?.kind === 'audio' && feed.sampleRate === this.sampleRate;
    return isSame && this.#converter === undefined ? feed : undefined;
  }

  connect(datafeed: Datafeed | null): void {
    if (datafeed === this.datafeed) return;
    if (datafeed !== null) this.#check(datafeed as Feed);
    // Made here, a converter fails in the caller's hands and its delay is known before any epoch.
    const converter = this.#converterFor(datafeed);
    this.wake();
    this.datafeed?.sleepers?.delete(this);
    if (this.datafeed) this.datafeed.readerCount--;
    this.datafeed = datafeed as Feed | null;
    if (this.datafeed) this.datafeed.readerCount++;
    this.#engine.scheduler.reorder();
    this.#converter?.close();
    this.#converter = converter;
  }

  readAudio(): number {
    const feed = this.datafeed;
    const engine = this.#engine;
    if (feed === null || feed.kind !== 'audio') {
      this.length = samplesInEpoch(this.sampleRate, engine.epochMs, engine.epoch);
      return engine.silence;
    }
    const written = feed.writtenAt === engine.epoch;
    const pointer = written ? feed.pointer : engine.silence;
    this.length = written ? feed.length : feed.dueSamples;
    if (this.#wantedRate === 0) return pointer;
    const isAsWanted = feed.sampleRate === this.#wantedRate && this.length === feed.dueSamples;
    if (isAsWanted && this.#converter === undefined) return pointer;
    return this.#convert(pointer, feed);
  }

  readPackets<Packet>(kind: DatafeedKind): readonly Packet[] {
    const feed = this.datafeed;
    return feed?.kind === kind && this.active
      ? ((feed.packets ?? NO_PACKETS) as Packet[])
      : NO_PACKETS;
  }

  /** Has `task` woken by the next write to the datafeed, or change to it or to the connection. */
  wakeOnChange(task: SleepingReader): void {
    this.#sleeper = task;
    if (this.datafeed) (this.datafeed.sleepers ??= new Set()).add(this);
  }

  wake(): void {
    this.#sleeper?.wake();
    this.#sleeper = undefined;
  }

  close(): void {
    this.connect(null);
  }

  #check(feed: Feed): void {
    if (typeof (feed as Feed | undefined)?.canCarry !== 'function') {
      throw badParameter(
        'connect',
        'datafeed',
        feed,
        'a datafeed, such as source.datafeed, or null',
      );
    }
    if (feed.engine !== this.#engine) {
      throw new VoicebandError(
        'ERR_SM_NOT_SAME_MODULE',
        'connect: the datafeed is on another module',
      );
    }
    if (feed.closed) throw refusal("the datafeed's source is closed");
    if (!this.#accepts.some((kind) => feed.canCarry(kind))) {
      throw refusal(`the datafeed carries ${feed.kind}; expected ${this.#accepts.join(' or ')}`);
    }
    if (comesFrom(feed, [this])) throw refusal('that would make a loop');
  }

  #converterFor(feed: Datafeed | null): EpochConverter | undefined {
    const toHz = this.#wantedRate;
    if (toHz === 0 || feed?.kind !== 'audio' || feed.sampleRate === toHz) return undefined;
    return new EpochConverter(this.#engine, feed.sampleRate, toHz);
  }

  #convert(pointer: number, feed: Feed): number {
    const { sampleRate } = feed;
    if (this.#converter === undefined) {
      this.#converter = new EpochConverter(this.#engine, sampleRate, this.#wantedRate);
      // A prefilter may no longer read the datafeed itself.
      this.#engine.scheduler.reorder();
    }
    const converter = this.#converter;
    converter.setInputRate(sampleRate);
    converter.convert(pointer, this.length);
    this.length = converter.length;
    return converter.pointer;
  }
}
