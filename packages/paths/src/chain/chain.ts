import { type Datafeed, VoicebandError } from '@voiceband/core';
import {
  type CodedFrame,
  type Host,
  type Input,
  LINE_RATE_HZ,
  type Output,
  type Scope,
  type SpeechCodecService,
  type Task,
} from '@voiceband/core/firmware';
import type { ToneRemovalStage } from '../removal/tone-removal';
import { AmrDecoding, AmrEncoding, type AmrSettings } from '../stages/amr';
import type { DelayStage } from '../stages/delay';
import type { EchoStage } from '../stages/echo';
import type { PitchStage } from '../stages/pitch';
import { type Destination, ResampleStage } from '../stages/resample';
import type { ToneReportStage } from '../stages/tone-reports';
import { type Flow, Slot } from './slot';
import { dueSamples, inChild, type Signal } from './stage';

/** Longer than any delay. */
const LONG_IDLE_MS = 2 ** 24;
const [LOWEST_RATE, HIGHEST_RATE] = [1000, 384_000];

/** Where a chain's errors go: those that it survives, and those that end it. */
interface ChainErrors {
  report(error: VoicebandError): void;
  fail(error: VoicebandError): void;
}

/** The working side of a path: its inputs, its slots in their order, and its output. */
export class Chain implements Flow, Destination, Signal {
  // What every epoch touches comes first, and so lies together. The chain is its own signal.
  pointer = 0;
  length = 0;
  readonly input: Input;
  /** The rate that the stages are made for. */
  sampleRate = LINE_RATE_HZ;
  flowing = false;
  readonly #output: Output;
  readonly #host: Host;
  #mixin: Input | undefined = undefined;
  #encoding: [AmrEncoding, Scope] | undefined = undefined;
  /** The first of the slots that have work. */
  #first: Slot | undefined = undefined;
  #changed = false;
  #hasStages = false;
  #lastInput = 0;
  /** How long output goes on after the input has ended, and how long that has been. */
  #tailMs = 0;
  #idleMs = LONG_IDLE_MS;

  readonly scope: Scope;
  readonly echo = new Slot<EchoStage>(this);
  readonly toneReports = new Slot<ToneReportStage>(this, 'self');
  readonly toneRemoval = new Slot<ToneRemovalStage>(this, 'cut-in');
  readonly ttyRemoval = new Slot(this, 'cut-in');
  readonly agc = new Slot(this);
  readonly volume = new Slot(this);
  readonly pitch = new Slot<PitchStage>(this);
  readonly emphasis = new Slot(this);
  readonly mix = new Slot(this);
  readonly delay = new Slot<DelayStage>(this, 'self');
  readonly #resample = new Slot(this, 'cut');
  readonly #order: readonly Slot[] = [
    this.echo,
    this.toneReports,
    this.toneRemoval,
    this.ttyRemoval,
    this.agc,
    this.volume,
    this.pitch,
    this.emphasis,
    this.mix,
    this.delay,
    this.#resample,
  ];

  readonly #errors: ChainErrors;
  readonly #inputs: Input[];
  readonly #freeInputs: Input[] = [];
  #task!: Task;
  #taskScope: Scope | undefined = undefined;
  #decoding: [AmrDecoding, Scope] | undefined = undefined;
  #ratio = { up: 1, down: 1 };
  #undecoded = false;

  constructor(scope: Scope, output: Output, errors: ChainErrors) {
    this.scope = scope;
    this.input = scope.createInput({ accepts: ['audio', 'frames'] });
    this.#output = output;
    this.#host = scope.host;
    this.#errors = errors;
    this.#inputs = [this.input];
    this.#renewTask();
  }

  get latencyMs(): number {
    const coding = this.#encoding?.[0].latencyMs ?? 0;
    return this.#order.reduce((sum, { stage }) => sum + (stage?.latencyMs ?? 0), coding);
  }

  changed(): void {
    this.#changed = true;
    this.#task.wake();
  }

  connect(datafeed: Datafeed | null): void {
    if (datafeed?.kind === 'audio') outputRate('path.connect', datafeed.sampleRate, this.#ratio);
    this.input.connect(datafeed);
    this.followInput();
  }

  /** Makes the stages afresh if the input has changed its rate. */
  followInput(): void {
    const feed = this.input.datafeed;
    if (feed === null || feed.sampleRate === this.sampleRate) return;
    outputRate('path', feed.sampleRate, this.#ratio);
    this.sampleRate = feed.sampleRate;
    try {
      for (const slot of this.#order) slot.rebuild();
      this.#setFormat();
    } catch (error) {
      // Some stages are for the old rate, and one has lost its memory, so none may run again.
      if (error instanceof VoicebandError) this.#errors.fail(error);
      throw error;
    }
  }

  /** Connects a spare input. The function that comes with it gives it back. */
  borrowInput(datafeed: Datafeed): [Input, () => void] {
    if (this.#freeInputs.length === 0) {
      const spare = this.scope.createInput();
      this.#inputs.push(spare);
      this.#freeInputs.push(spare);
      this.#renewTask();
    }
    const [input] = this.#freeInputs;
    input.connect(datafeed);
    this.#freeInputs.shift();
    const release = (): void => {
      input.connect(null);
      this.#freeInputs.push(input);
    };
    return [input, release];
  }

  /** Names the input whose audio keeps the output going when the main one has none. */
  setMixin(input: Input | undefined): void {
    this.#mixin = input;
  }

  setRatio(up: number, down: number): void {
    if (up * this.#ratio.down === down * this.#ratio.up) return;
    const ratio = { up, down };
    outputRate('path.resample', this.sampleRate, ratio);
    this.#resample.set(
      up === down ? undefined : (scope, hz) => new ResampleStage(scope, hz, (hz * up) / down, this),
    );
    this.#ratio = ratio;
    this.#setFormat();
  }

  setDecoder(codec: SpeechCodecService | undefined): void {
    if (codec) {
      this.#decoding ??= inChild(this.scope, (scope) => new AmrDecoding(scope, codec));
    } else {
      this.#decoding?.[1].close();
      this.#decoding = undefined;
    }
    this.#undecoded = false;
  }

  setEncoder(codec: SpeechCodecService | undefined, settings: AmrSettings): void {
    const old = this.#encoding;
    if (codec && old?.[0].settings.vad === settings.vad) {
      Object.assign(old[0].settings, settings);
      return;
    }
    this.#encoding = codec && inChild(this.scope, (own) => new AmrEncoding(own, codec, settings));
    old?.[1].close();
    this.#setFormat();
  }

  get directOutput(): Output | undefined {
    return this.flowing && !this.#encoding ? this.#output : undefined;
  }

  /** A task's inputs are fixed, so one more input takes a new task. */
  #renewTask(): void {
    const old = this.#taskScope;
    this.#taskScope = this.scope.child();
    this.#task = this.#taskScope.addTask({
      inputs: [...this.#inputs],
      outputs: [this.#output],
      run: this.#run,
      owner: this,
      onError: (error) => this.#errors.fail(error),
    });
    old?.close();
  }

  #run(): void {
    const host = this.#host;
    this.followInput();
    const active = this.#read() || this.#mixin?.active === true;
    if (this.#changed) this.#plan();
    this.#idleMs = active ? 0 : Math.min(LONG_IDLE_MS, this.#idleMs + host.epochMs);
    this.flowing = this.#idleMs <= this.#tailMs;
    if (this.flowing && !active) host.keepAlive();

    this.#lastInput = this.#lastSample();
    for (let slot = this.#first; slot !== undefined; slot = slot.next) {
      slot.process(this);
      slot.lastSample = this.#lastSample();
    }

    if (this.#encoding) {
      if (this.flowing || this.input.datafeed) this.#encoding[0].encode(this, this.#output);
    } else if (this.flowing) {
      const { pointer, length } = this;
      const target = this.#output.writeAudio(length);
      if (target !== pointer) host.memory.u8.copyWithin(target, pointer, pointer + 2 * length);
    } else if (!this.#hasStages && !this.#decoding) {
      this.#idleMs = LONG_IDLE_MS;
      this.#task.sleep();
    }
  }

  #lastSample(): number {
    const { pointer, length } = this;
    return length > 0 ? this.#host.memory.i16[(pointer >> 1) + length - 1] : 0;
  }

  /** Returns whether there is audio, and not just silence for the lack of any. */
  #read(): boolean {
    const { input } = this;
    this.pointer = input.readAudio();
    this.length = input.length;
    const feed = input.datafeed;
    if (feed === null) {
      // With no input, the stages go on at the last rate.
      this.length = dueSamples(this.#host, this.sampleRate);
      return false;
    }
    if (feed.kind === 'audio') return input.active;
    const frames = input.readPackets<CodedFrame>('frames');
    if (this.#decoding) return this.#decoding[0].decode(frames, this);
    if (frames.length > 0 && !this.#undecoded) {
      this.#undecoded = true;
      const message = 'path: its input carries coded frames; expected audio, or amrNbDecode first';
      this.#errors.report(new VoicebandError('ERR_SM_BAD_DATAFEED_CONNECT', message));
    }
    return false;
  }

  #plan(): void {
    const { epochMs } = this.#host;
    // What left an idle slot is what left the one before it.
    let last = this.#lastInput;
    let ran = this.#first;
    for (const slot of this.#order) {
      if (slot === ran) [last, ran] = [slot.lastSample, slot.next];
      else slot.lastSample = last;
    }
    const heldMs =
      this.latencyMs + (1000 * (this.delay.stage?.delaySamples ?? 0)) / this.sampleRate;
    this.#hasStages = this.#order.some(({ stage }) => stage);
    // A filter rings for about as long as it delays.
    this.#tailMs = this.#hasStages ? Math.ceil(heldMs) + 2 * epochMs : 0;
    const busy = this.#order.filter((slot) => slot.busy);
    busy.forEach((slot, n) => (slot.next = busy.at(n + 1)));
    this.#first = busy.at(0);
    this.#changed = false;
  }

  #setFormat(): void {
    const sampleRate = outputRate('path', this.sampleRate, this.#ratio);
    this.#encoding?.[0].setRate(sampleRate);
    this.#output.setFormat(this.#encoding ? { kind: 'frames' } : { sampleRate });
    this.changed();
  }
}

function outputRate(call: string, fromHz: number, ratio: { up: number; down: number }): number {
  const toHz = (fromHz * ratio.up) / ratio.down;
  if (toHz >= LOWEST_RATE && toHz <= HIGHEST_RATE) return toHz;
  throw new VoicebandError(
    'ERR_SM_BAD_PARAMETER',
    `${call}: ${fromHz} Hz times upRate ${ratio.up} over downRate ${ratio.down} is ` +
      `${Math.round(toHz)} Hz; expected ${LOWEST_RATE} to ${HIGHEST_RATE}`,
  );
}
