import { type Datafeed, VoicebandError } from '@voiceband/core';
import type { Converter, Host, Output, Scope, Task } from '@voiceband/core/firmware';
import type { Shared } from '../firmware';
import { onAbort, overAlready } from '../lifetime';
import type { Clip, PromptReader } from './prompt';

/** How a play ended. */
export interface PlayResult {
  /** `stopped` is by {@link Call.stopPlaying} or barge-in, and `aborted` by the play's signal. */
  reason: 'finished' | 'stopped' | 'aborted' | 'closed';
  /** How much of it was played. Time in the queue, or waiting for a stream, does not count. */
  durationMs: number;
}

/** Something to play, and whom to tell. Exactly one of `resolve` and `reject` is called. */
export interface PlayRequest {
  readonly reader: PromptReader;
  readonly signal?: AbortSignal | undefined;
  /** Called when its turn comes. It may return what to call if the play is cut short. */
  readonly begin?: () => (() => void) | undefined;
  resolve(result: PlayResult): void;
  reject(error: unknown): void;
}

interface Play {
  /** That of the request, whose shape varies and so is slow to read. */
  readonly reader: PromptReader;
  readonly request: PlayRequest;
  readonly forgetSignal: () => void;
  hasBegun: boolean;
  cutShort: (() => void) | undefined;
  /** How far the first clip has been played. */
  offset: number;
  playedMs: number;
}

const MAX_QUEUED_PLAYS = 1000;
/** A stream with less than an epoch ready gets this long to fill it, which saves a gap in a word. */
const GATHER_MS = 60;

/** Plays prompts in turn on a datafeed. It copies from their samples, which calls may share. */
export class Player {
  readonly #queue: Play[] = [];
  readonly #host: Host;
  readonly #output: Output;
  readonly #scope: Scope;
  readonly #shared: Shared;
  readonly #task: Task;
  #conversion: { scope: Scope; converter: Converter } | undefined;
  /** The rate that was converted in the last epoch, whose end is still in the converter; or 0. */
  #convertedHz = 0;
  #gatheredMs = 0;

  constructor(scope: Scope, shared: Shared, sampleRate: number) {
    this.#scope = scope;
    this.#host = scope.host;
    this.#shared = shared;
    this.#output = scope.createOutput({ sampleRate });
    this.#task = scope.addTask({ outputs: [this.#output], run: this.#run, owner: this });
    scope.onClose(() => this.stop('closed'));
  }

  get datafeed(): Datafeed {
    return this.#output.datafeed;
  }

  get isPlaying(): boolean {
    return this.#queue.length > 0;
  }

  setSampleRate(sampleRate: number): void {
    if (sampleRate === this.datafeed.sampleRate) return;
    this.#output.setFormat({ sampleRate });
    this.#conversion?.scope.close();
    this.#conversion = undefined;
    this.#convertedHz = 0;
  }

  /** Queues a play, and resolves when it ends. */
  play(call: string, request: Omit<PlayRequest, 'resolve' | 'reject'>): Promise<PlayResult> {
    const { closed } = this.#scope;
    if (closed || request.signal?.aborted) {
      request.reader.close();
      return overAlready({ reason: closed ? 'closed' : 'aborted', durationMs: 0 });
    }
    return new Promise((resolve, reject) => this.add(call, { ...request, resolve, reject }));
  }

  /** Queues a play, and returns how to stop that one alone. */
  add(call: string, request: PlayRequest): () => void {
    const { reader, signal } = request;
    if (this.#queue.length >= MAX_QUEUED_PLAYS) {
      reader.close();
      const message = `${call}: ${MAX_QUEUED_PLAYS} plays are already waiting`;
      throw new VoicebandError('ERR_SM_NO_CAPACITY', message);
    }
    const play: Play = {
      reader,
      request,
      forgetSignal: onAbort(signal, () => this.#end(play, 'aborted')),
      hasBegun: false,
      cutShort: undefined,
      offset: 0,
      playedMs: 0,
    };
    this.#queue.push(play);
    this.#task.wake();
    this.#host.keepAlive();
    void reader.read(this.#shared.prompts, this.datafeed.sampleRate).then(() => {
      // An error need not wait for the play's turn, unless there is audio before it.
      if (reader.failure && reader.clips.length === 0) this.#end(play, 'finished');
    });
    return () => this.#end(play, 'stopped');
  }

  /** Ends the present play and those that wait. */
  stop(reason: 'stopped' | 'closed'): void {
    for (const play of [...this.#queue]) this.#end(play, reason);
  }

  #end(play: Play, reason: PlayResult['reason']): void {
    const place = this.#queue.indexOf(play);
    if (place < 0) return;
    this.#queue.splice(place, 1);
    const { request, reader } = play;
    const failure = reason === 'finished' ? reader.failure : undefined;
    play.forgetSignal();
    if (reason !== 'finished') play.cutShort?.();
    this.#host.dispatch(() => {
      reader.close();
      if (failure) request.reject(failure.error);
      else request.resolve({ reason, durationMs: Math.round(1000 * play.playedMs) / 1000 });
    });
  }

  #run(): void {
    if (this.#queue.length === 0 && this.#convertedHz === 0) return this.#task.sleep();
    this.#host.keepAlive();
    const clip = this.#nextClip();
    const fromHz = clip && !this.#isGathering() ? clip.sampleRate : 0;
    if (fromHz === this.datafeed.sampleRate) {
      this.#fill(this.#output.writeAudio(), this.#output.dueSamples, fromHz);
      this.#convertedHz = 0;
    } else if (fromHz !== 0 || this.#convertedHz !== 0) {
      this.#convert(fromHz || this.#convertedHz, fromHz);
      this.#convertedHz = fromHz;
    }
  }

  /** Ends the plays that have no more, and returns what comes next, if that is ready. */
  #nextClip(): Clip | undefined {
    for (let play = this.#queue.at(0); play; play = this.#queue.at(0)) {
      const { reader } = play;
      if (!play.hasBegun) [play.hasBegun, play.cutShort] = [true, play.request.begin?.()];
      if (reader.clips.length > 0 || !reader.ended) return reader.clips.at(0);
      this.#end(play, 'finished');
    }
    return undefined;
  }

  #isGathering(): boolean {
    const { ended, bufferedMs } = this.#queue[0].reader;
    const { epochMs } = this.#host;
    // Sums of fractions leave `bufferedMs` a hair short.
    const isShort = !ended && bufferedMs < epochMs - 0.001;
    this.#gatheredMs = isShort && this.#gatheredMs < GATHER_MS ? this.#gatheredMs + epochMs : 0;
    return this.#gatheredMs > 0;
  }

  /** Fills an epoch with as much as comes next at this rate, and then with silence. */
  #fill(pointer: number, length: number, sampleRate: number): void {
    const end = (pointer >> 1) + length;
    let at = pointer >> 1;
    for (let clip = this.#nextClip(); at < end && clip?.sampleRate === sampleRate;) {
      const play = this.#queue[0];
      const { reader } = play;
      const count = Math.min(end - at, clip.samples.length - play.offset);
      this.#host.memory.i16.set(clip.samples.subarray(play.offset, play.offset + count), at);
      at += count;
      play.offset += count;
      play.playedMs += (1000 * count) / sampleRate;
      reader.bufferedMs -= (1000 * count) / sampleRate;
      reader.resume();
      if (play.offset < clip.samples.length) break;
      play.offset = 0;
      reader.clips.shift();
      clip = this.#nextClip();
    }
    if (at < end) this.#host.memory.i16.fill(0, at, end);
  }

  /** @param clipHz - The same as `fromHz`, or 0 for silence that brings out the converter's last samples. */
  #convert(fromHz: number, clipHz: number): void {
    if (!this.#conversion) {
      const scope = this.#scope.child();
      const converter = scope.createConverter(fromHz, this.datafeed.sampleRate);
      this.#conversion = { scope, converter };
    }
    const { converter } = this.#conversion;
    const { timeMs, epochMs } = this.#host;
    const samplesBy = (ms: number): number => Math.floor((ms * fromHz) / 1000);
    const length = samplesBy(timeMs + epochMs) - samplesBy(timeMs);
    converter.setInputRate(fromHz);
    this.#fill(this.#shared.scratch, length, clipHz);
    converter.convert(this.#shared.scratch, length, this.#output);
  }
}
