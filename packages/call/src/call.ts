import {
  type Channel,
  type Country,
  type Datafeed,
  type Module,
  type SampleFormat,
  type Sink,
  type Source,
  VoicebandError,
} from '@voiceband/core';
import { badParameter, hostOf, parseOptions, Resource, type Scope } from '@voiceband/core/firmware';
import type { AnswerOptions } from '@voiceband/speech';
import type { VmpRx, VmpTx } from '@voiceband/vmp';
import { type CallAnswerResult, classifyAnswerOf } from './classify';
import { type CollectOptions, type CollectResult, DigitCollector } from './collect';
import { Detectors } from './detectors';
import { type CallEvents, type Emit, EVENT_NAMES } from './events';
import { calls, type Shared } from './firmware';
import { KeyMerger } from './keys';
import type { Line, LineObserver } from './line/line';
import { OwnLine } from './line/own-line';
import { type CallQuality, qualityOf } from './line/quality';
import { RtpLine } from './line/rtp-line';
import {
  type CallOptions,
  offerSchema,
  type PlayOptions,
  playSchema,
  type Settings,
  settingsOf,
} from './options';
import { Player, type PlayResult } from './play/player';
import { type Prompt, PromptReader } from './play/prompt';
import { digitsRequest, type SendDigitsOptions } from './play/send-digits';
import { EmptyRecording } from './record/empty-recording';
import { type CallRecording, type CallRecordOptions, FileRecording } from './record/recording';
import { type CallAudioOptions, streamAudio } from './record/stream';
import { type Direction, parseSdp } from './sdp/description';
import { Wiring } from './wiring';

/** The working parts of a call, for the rest of this package. */
export interface CallParts {
  /** Closes with the call. */
  readonly scope: Scope;
  readonly settings: Settings;
  readonly line: RtpLine | OwnLine;
  readonly keys: KeyMerger;
  readonly player: Player;
  readonly wiring: Wiring;
}

const partsOfCalls = new WeakMap<Call, CallParts>();

/** The media of one phone call. Signalling is the application's. */
export class Call extends Resource<CallEvents> {
  /** The module that it is on. */
  readonly module: Module;
  readonly #parts: CallParts;
  readonly #shared: Shared;
  readonly #collector: DigitCollector;
  readonly #detectors: Detectors;

  /** Use {@link createCall}. */
  constructor(module: Module, options: CallOptions) {
    const host = hostOf(module, 'createCall');
    const shared = host.require(calls, 'createCall');
    const settings = settingsOf(host, options);
    settings.signal?.throwIfAborted();
    super(host.scope, EVENT_NAMES);
    this.module = module;
    this.#shared = shared;
    const { scope } = this;
    const emit: Emit = (name, value) => void (scope.closed || this.emit(name, value));
    const keys = new KeyMerger(host, {
      digitStarted: (press) => {
        this.#collector.digitStarted(press.digit);
        emit('digit-start', press);
      },
      digitEnded: (press) => {
        this.#collector.digitEnded(press);
        emit('digit', press);
      },
    });
    const negotiated = (): void => this.#parts.player.setSampleRate(this.sampleRate);
    const observer: LineObserver = { emit, keys, negotiated };
    try {
      const line: CallParts['line'] & Line =
        'transport' in settings
          ? new OwnLine(scope, module, settings, observer)
          : new RtpLine(scope, module, settings, observer);
      const player = new Player(scope, shared, line.sampleRate);
      const ends = { heard: line.datafeed, played: player.datafeed };
      const wiring = new Wiring(scope, module, ends, settings.echoCancel, (hasModem) =>
        line.suitModem?.(hasModem),
      );
      if (line instanceof RtpLine) line.t38.watch(() => wiring.useT38(line.t38.active));
      line.connect(wiring.outgoing);
      this.#parts = { scope, settings, line, keys, player, wiring };
    } catch (error) {
      this.close();
      throw error;
    }
    this.#collector = new DigitCollector(scope, this.#parts.player);
    this.#detectors = new Detectors(this.#parts, emit);
    partsOfCalls.set(this, this.#parts);
    this.closeOnAbort(settings.signal);
    scope.onClose(() => this.emit('close', undefined));
  }

  /** The name of the codec that is agreed, such as `pcma`. */
  get codec(): string | undefined {
    return this.#terms?.audio.codec.name;
  }

  /** The rate at which it plays and records: that of its transport, or 8000 or 16000 by its codec. */
  get sampleRate(): number {
    return this.#parts.line.sampleRate;
  }

  /** Whether SRTP is agreed. */
  get encrypted(): boolean {
    return this.#terms?.keys !== undefined;
  }

  /** Whether the far end has it on hold. */
  get held(): boolean {
    return this.#terms?.held ?? false;
  }

  /** Whether it is on T.38, and so carries no audio. */
  get t38(): boolean {
    const { line } = this.#parts;
    return line instanceof RtpLine && line.t38.active !== undefined;
  }

  /** Whether anything is playing, or waiting to be played. */
  get playing(): boolean {
    return this.#parts.player.isPlaying;
  }

  /** The country that it was given. */
  get country(): Country | undefined {
    return this.#parts.settings.country;
  }

  /** What the far end says, after any echo cancellation. */
  get incoming(): Datafeed {
    return this.#parts.wiring.incoming;
  }

  /** All that is sent to the far end. */
  get outgoing(): Datafeed {
    return this.#parts.wiring.readOutgoing();
  }

  /** A full-duplex channel for any job or detector. It hears the far end, and is heard by it. */
  get channel(): Channel {
    this.assertOpen('call.channel');
    return this.#parts.wiring.channel;
  }

  /** Its RTP receiver. It throws for a call with a `transport`. */
  get rx(): VmpRx {
    return this.#rtp('call.rx').rx;
  }

  /** Its RTP transmitter. It throws for a call with a `transport`. */
  get tx(): VmpTx {
    return this.#rtp('call.tx').tx;
  }

  /** With a `transport`, where you write the far end's audio. */
  get source(): Source {
    return this.#own('call.source').source;
  }

  /** With a `transport`, where you read the audio to send, silence included. */
  get sink(): Sink<SampleFormat> {
    return this.#own('call.sink').sink;
  }

  /**
   * Takes an offer, the first or any later one, and resolves with the answer.
   *
   * @throws `ERR_SM_BAD_PARAMETER`, saying why, for one that cannot be served. The call stays as it was.
   */
  async answer(offerSdp: string): Promise<string> {
    const call = 'call.answer';
    this.#sdp(call);
    const offered = parseSdp(call, offerSdp);
    if (offered.some(({ type, port }) => port > 0 && type.toLowerCase() === 'image'))
      await this.#rtp(call).t38.prepare(call);
    return this.#sdp(call).negotiator.answer(call, offered);
  }

  /**
   * Makes an offer of audio, the first or any later one. It takes effect with {@link accept}, so one that is
   * refused needs no undoing. `direction: 'sendonly'` holds the call and `sendrecv` takes it back;
   * by default the direction stays as it is.
   */
  offer(options: { direction?: Direction } = {}): string {
    const { negotiator, audio } = this.#sdp('call.offer');
    const { direction } = parseOptions('call.offer', offerSchema, options);
    return negotiator.offer(audio, audio.offer(direction));
  }

  /**
   * Resolves with an offer of T.38 in place of audio, as the first offer or a later one. It takes
   * effect with {@link accept}, so if it is refused a fax just goes on as audio. {@link offer} goes
   * back to audio.
   *
   * @throws `ERR_SM_NO_SUCH_FIRMWARE` without `faxFirmware`, `ERR_SM_WRONG_CHANNEL_TYPE` if the
   * call's options rule T.38 out, and `ERR_SM_NO_RESOURCES` if `portRange` has no port left for it.
   */
  async offerT38(): Promise<string> {
    const call = 'call.offerT38';
    this.assertOpen(call);
    const { t38 } = this.#rtp(call);
    const local = await t38.open(call).finally(() => this.assertOpen(call));
    return this.#sdp(call).negotiator.offer(t38.stream, t38.stream.offer(local));
  }

  /**
   * Takes an answer to the last offer. With early media there are several, and the latest counts.
   *
   * @throws `ERR_SM_BAD_PARAMETER`, saying why, for one that cannot be used. The call stays as it was.
   */
  async accept(answerSdp: string): Promise<void> {
    return this.#sdp('call.accept').negotiator.accept('call.accept', answerSdp);
  }

  /**
   * Plays a prompt after any that are queued, and resolves when it ends, however it ends. Samples
   * and bytes are not copied, so leave them as they are until then.
   *
   * @throws `ERR_SM_FILE_ACCESS` or `ERR_SM_FILE_FORMAT` for a prompt that cannot be read.
   */
  async play(prompt: Prompt, options: PlayOptions = {}): Promise<PlayResult> {
    const { signal, ...format } = parseOptions('call.play', playSchema, options);
    const reader = new PromptReader('call.play', prompt, format);
    // Callers answer a prompt before it ends, and before anything asks for their keys.
    this.#hearDigits();
    return this.#parts.player.play('call.play', { reader, signal });
  }

  /** Stops what is playing at once, and drops what is queued. */
  stopPlaying(): void {
    this.#parts.player.stop('stopped');
  }

  /** Sends up to 128 keys: as RFC 4733 events if those are agreed, or else as tones. They queue like a prompt. */
  async sendDigits(digits: string, options: SendDigitsOptions = {}): Promise<PlayResult> {
    const call = 'call.sendDigits';
    return this.#parts.player.play(
      call,
      digitsRequest(call, { line: this.#parts.line, tones: this.#shared.tones }, digits, options),
    );
  }

  /**
   * Plays any prompt and gathers keys, and resolves when that ends, however it ends.
   *
   * @throws `ERR_SM_WRONG_CHANNEL_STATE` while an earlier one runs, and the errors of {@link play}.
   */
  async collectDigits(options: CollectOptions = {}): Promise<CollectResult> {
    this.#hearDigits();
    return this.#collector.collect(options);
  }

  /**
   * Listens to an outgoing call, from ringback or from its answer, and resolves with who or what
   * answered. If it is aborted or the call ends first, the verdict is the most likely one so far.
   */
  async classifyAnswer(options: AnswerOptions = {}): Promise<CallAnswerResult> {
    return classifyAnswerOf(this.#parts, options);
  }

  /**
   * Counts a key that came as a message, such as SIP INFO or a WebSocket's. The same key in the media
   * within a second is the same press.
   */
  receiveDigit(digit: string): void {
    if (typeof digit !== 'string' || !/^[\d*#A-D]$/i.test(digit)) {
      throw badParameter('call.receiveDigit', 'digit', digit, 'one of 0-9, *, # and A-D');
    }
    if (!this.closed) this.#parts.keys.message(digit.toUpperCase());
  }

  /**
   * Records both sides to a file, in the format of its ending, until the call ends or it is stopped.
   * A file of that name is replaced. If the call has already ended, no file is made.
   */
  record(file: string | URL, options: CallRecordOptions = {}): CallRecording {
    const call = 'call.record';
    if (this.closed) return new EmptyRecording(this.scope);
    const { module, scope, sampleRate } = this;
    const onError = (error: VoicebandError): void =>
      this.emitOrKeep('error', error, () => this.dispatch(() => Promise.reject(error)));
    const datafeeds = [this.incoming, this.outgoing];
    return new FileRecording(
      { call, module, scope, datafeeds, sampleRate, onError },
      file,
      options,
    );
  }

  /** The far end's audio from now on, as a stream of bytes that ends with the call. */
  audio(options: CallAudioOptions = {}): ReadableStream<Uint8Array> {
    return streamAudio(this.scope, this.module, this.incoming, options);
  }

  /** Mixes a datafeed into what is sent, in place of any earlier one. `null` ends that. */
  connect(datafeed: Datafeed | null): void {
    this.assertOpen('call.connect');
    this.#parts.wiring.connect(datafeed);
  }

  /** Loss, jitter, round trip and MOS so far. It still works after closing, but not with a `transport`. */
  quality(): CallQuality {
    return qualityOf(this.#rtp('call.quality'));
  }

  /** Starts the detector that the event needs. */
  protected override subscribed(name: keyof CallEvents): void {
    if (!this.closed) this.#detectors.startFor(name);
  }

  get #terms(): RtpLine['terms'] {
    const { line } = this.#parts;
    return line instanceof RtpLine ? line.terms : undefined;
  }

  #hearDigits(): void {
    this.subscribed('digit');
  }

  #sdp(call: string): RtpLine['sdp'] {
    this.assertOpen(call);
    return this.#rtp(call).sdp;
  }

  #rtp(call: string): RtpLine {
    const { line } = this.#parts;
    if (line instanceof RtpLine) return line;
    const message = `${call} needs a call by RTP, and this one has a transport of its own`;
    throw new VoicebandError('ERR_SM_WRONG_CHANNEL_TYPE', message);
  }

  #own(call: string): OwnLine {
    const { line } = this.#parts;
    if (line instanceof OwnLine) return line;
    const message = `${call} needs a call that was made with the option transport`;
    throw new VoicebandError('ERR_SM_WRONG_CHANNEL_TYPE', message);
  }
}

/** For the rest of this package. `field` names the argument in the error for what is not a call. */
export function partsOf(call: string, field: string, value: Call): CallParts {
  const parts = partsOfCalls.get(value);
  if (!parts) throw badParameter(call, field, value, 'a call from createCall');
  return parts;
}

/**
 * Makes a call, and resolves once its ports are bound. They hold the process open until it closes.
 *
 * @throws `ERR_SM_NO_SUCH_FIRMWARE` without {@link callFirmware}, and `ERR_SM_NO_RESOURCES` if
 * `portRange` is full.
 */
export async function createCall(module: Module, options: CallOptions = {}): Promise<Call> {
  const call = new Call(module, options);
  const { line } = partsOf('createCall', 'call', call);
  try {
    if (line instanceof RtpLine) await line.ready;
  } catch (error) {
    call.close();
    options.signal?.throwIfAborted();
    throw error;
  }
  return call;
}
