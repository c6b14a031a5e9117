import * as z from 'zod';
import type { Datafeed } from '../engine/datafeeds/datafeed';
import type { Engine } from '../engine/engine';
import type { Host } from '../engine/host';
import { LevelEvent } from '../engine/events/level-event';
import { Resource } from '../engine/lifecycle/resource';
import type { Task } from '../engine/clock/task';
import { VoicebandError } from '../errors';
import { hostOf, type Module } from '../module';
import { option, parseOptions } from '../options';
import { Feeder } from './feeder';
import { bufferOptions, type SampleFormat } from './format';

/** Options of {@link createSource}. */
export interface SourceOptions {
  /** The format of the bytes that are written. Defaults to `s16le`. */
  format?: SampleFormat;
  /** 1000 to 192000, and 8000 by default. */
  sampleRate?: number;
  /** The most audio that may wait: 20 ms to two hours, and ten minutes by default. */
  maxBufferMs?: number;
  /**
   * After running dry, how long the source gathers audio before it goes on, so that chunks which
   * come a little late leave no gap. 0 to 1000; by default 40, and 0 on the manual clock.
   */
  prefillMs?: number;
}

/** The events of a {@link Source}. */
export interface SourceEvents {
  /** There is room again, after a write that returned false. */
  drain: undefined;
  /** All that was written before {@link Source.end} has been sent. */
  end: undefined;
}

const EVENTS = ['drain', 'end'] as const;
const optionsSchema = z.strictObject({
  ...bufferOptions,
  prefillMs: option.number(0, 1000).optional(),
});

const REALTIME_PREFILL_MS = 40;

/** Puts the application's audio on a datafeed. When it has none, its sinks hear silence. */
export class Source extends Resource<SourceEvents> {
  readonly #feeder: Feeder;
  /**
   * Set while `write()` may bypass the queue: no prefill, and nothing buffered. The task sleeps
   * meanwhile. docs/reference/internals.md calls this a direct write.
   */
  #isDirect = false;
  readonly #task: Task;
  readonly #prefillMs: number;
  /** How long audio has been gathering since the source ran dry, or -1 while it flows. */
  #gatheredMs = 0;
  #paused = false;
  #state: 'open' | 'ending' | 'ended' = 'open';
  #event: LevelEvent | undefined;
  #writable: WritableStream<Int16Array | Uint8Array> | undefined;

  /** Use {@link createSource}. */
  constructor(host: Host, options: SourceOptions) {
    const settings = parseOptions('createSource', optionsSchema, options);
    super(host.scope, EVENTS);
    try {
      this.#feeder = new Feeder(this.scope, settings);
    } catch (error) {
      this.close();
      throw error;
    }
    this.#prefillMs = settings.prefillMs ?? (host.clock === 'manual' ? 0 : REALTIME_PREFILL_MS);
    const task = { outputs: [this.#feeder.feed], run: this.#run, owner: this };
    this.#task = this.scope.addTask(task);
    this.scope.onClose(() => {
      this.#endDirectWrites();
      this.#feeder.clear();
      this.#state = 'ended';
      this.#event?.refresh();
    });
  }

  /** Set while the source wants more audio, and for good once it is closed. */
  get event(): LevelEvent {
    return (this.#event ??= new LevelEvent(() => this.closed || this.#feeder.wantsMore));
  }

  /** What channels and sinks connect to. Counterpart of `sm_tdmrx_get_datafeed`. */
  get datafeed(): Datafeed {
    return this.#feeder.feed;
  }

  /** The audio that has been written and not yet sent. */
  get bufferedMs(): number {
    const { length, directLength, feed } = this.#feeder;
    return (1000 * (length + directLength)) / feed.sampleRate;
  }

  /**
   * The source as a web stream with back-pressure, which Node's `pipeline` takes too. Closing the
   * stream ends the source, and completes once its audio has been sent.
   */
  get writable(): WritableStream<Int16Array | Uint8Array> {
    return (this.#writable ??= new WritableStream({
      write: (chunk) => this.#writePaced(chunk),
      close: () =>
        new Promise((resolve) => {
          this.assertOpen('source.writable');
          if (this.#state === 'ended') return resolve();
          this.scope.onClose(resolve);
          this.once('end', () => resolve()).end();
        }),
      abort: () => this.clear(),
    }));
  }

  /**
   * Copies in a chunk of any size: samples, or bytes in the source's format. Returns false once
   * a second of audio is waiting (or half of `maxBufferMs`), as a hint to wait for `drain`. A WAV
   * header at the start of a chunk is dropped if it agrees with the source, and refused if not.
   *
   * @throws `ERR_SM_NO_CAPACITY` if it would pass `maxBufferMs`. None of the chunk is then taken.
   */
  write(chunk: Int16Array | Uint8Array): boolean {
    if (!this.#isDirect || !this.#feeder.writeDirect(chunk)) return this.#enqueue(chunk);
    this.host.keepAlive();
    return true;
  }

  /** Says that nothing more will be written. The `end` event follows the last sample. */
  end(): void {
    this.assertOpen('source.end');
    this.#endDirectWrites();
    if (this.#state === 'open') this.#state = 'ending';
    this.host.keepAlive();
  }

  /** Drops the audio that is waiting, as when a caller interrupts a prompt. */
  clear(): void {
    this.#endDirectWrites();
    this.#feeder.clear();
    this.#resume();
  }

  #enqueue(chunk: Int16Array | Uint8Array): boolean {
    if (this.#state !== 'open') {
      this.assertOpen('source.write');
      throw new VoicebandError('ERR_SM_BAD_DATA_LENGTH', 'source.write: the source has been ended');
    }
    this.#endDirectWrites();
    this.#feeder.write('source.write', chunk);
    this.host.keepAlive();
    this.#paused = !this.#feeder.wantsMore;
    return !this.#paused;
  }

  #endDirectWrites(): void {
    if (!this.#isDirect) return;
    this.#isDirect = false;
    this.#feeder.undoDirectWrite();
    this.#task.wake();
  }

  async #writePaced(chunk: Int16Array | Uint8Array): Promise<void> {
    this.#feeder.check('source.writable', chunk);
    const step = this.#feeder.safeChunkLength;
    for (let offset = 0; offset < chunk.length; offset += step) {
      while (!this.event.isSet) await this.event;
      this.write(chunk.subarray(offset, offset + step));
    }
  }

  #run(): void {
    const feeder = this.#feeder;
    const engine = this.host as Engine;
    // Firmware may have woken it in the middle of an epoch that was written directly.
    if (feeder.feed.writtenAt === engine.epoch) return;
    if (feeder.length === 0) {
      this.#gatheredMs = 0;
    } else {
      this.host.keepAlive();
      if (this.#gatheredMs >= 0 && this.#isGathering()) return;
      this.#gatheredMs = feeder.feedEpoch() < feeder.feed.length ? 0 : -1;
      if (this.#paused) this.#resume();
    }
    if (this.#state === 'ending' && feeder.length === 0) {
      this.#state = 'ended';
      this.emit('end', undefined);
    } else if (this.#prefillMs === 0 && this.#state === 'open' && feeder.mayWriteDirect) {
      this.#isDirect = true;
      this.#task.sleep();
    }
  }

  #isGathering(): boolean {
    const { epochMs } = this.host;
    const isEnough = this.#state !== 'open' || this.bufferedMs >= this.#prefillMs + epochMs;
    if (isEnough || this.#gatheredMs >= this.#prefillMs) return false;
    this.#gatheredMs += epochMs;
    return true;
  }

  #resume(): void {
    if (!this.#paused || !this.#feeder.wantsMore) return;
    this.#paused = false;
    this.#event?.refresh();
    this.emit('drain', undefined);
  }
}

/** Makes a source: the way into a module for audio. Counterpart of `sm_tdmrx_create`. */
export function createSource(module: Module, options: SourceOptions = {}): Source {
  return new Source(hostOf(module, 'createSource'), options);
}
