import type { Datafeed } from '@voiceband/core';
import {
  type Host,
  type Input,
  LINE_RATE_HZ,
  SAMPLES_PER_MS,
  type Scope,
  type ToneDetectionService,
  type ToneDetector,
} from '@voiceband/core/firmware';
import { updated } from '../fields';
import { eventOfDetected, volumeOf } from '../rtp/telephone-event';
import { AudioEncoder, type Mute } from './audio-encoder';
import { checkDistinct, type Coding, codingOf } from './coding';
import { EventSender, MAX_EVENTS, type OutgoingEvent } from './event-sender';
import { FrameRelay } from './frame-relay';
import type { VmpTxCodec, VmpTxToneOptions } from './options';
import type { PacketRelay } from './packet-relay';
import type { RtpWriter } from './rtp-writer';

/** Audio is held back this long while presses are looked for, since that is how long one takes to find. */
const LOOKAHEAD_MS = 80;
/** The edges of a press are known to about this. */
const MARGIN_MS = 10;

/** Makes the RTP packets of a datafeed and of key presses. It does no I/O. Times are the writer's. */
export class Packetizer {
  readonly events: EventSender;
  /** While it is relaying, the datafeed is not sent. */
  packetRelay: PacketRelay | undefined = undefined;
  #readTo = 0;
  /** The module's time at the first epoch, or -1 before it. */
  #startMs = -1;
  readonly #scope: Scope;
  readonly #host: Host;
  readonly #narrowband: Input;
  readonly #writer: RtpWriter;
  readonly #perMs: number;
  readonly #sampleRate: number | undefined;
  #tones: VmpTxToneOptions = {};
  #coding!: Coding;
  /** There is none for AMR without its firmware, when only coded frames can be sent. */
  #encoder: AudioEncoder | undefined = undefined;
  #relay: FrameRelay | undefined = undefined;
  #detection: { scope: Scope; detector: ToneDetector } | undefined = undefined;
  #endPress: ((length: number) => void) | undefined = undefined;
  #mutes: Mute[] = [];

  /**
   * Call {@link configure} with a codec next.
   *
   * @param narrowband - The datafeed at 8 kHz.
   * @param sampleRate - The transmitter's option.
   */
  constructor(scope: Scope, narrowband: Input, writer: RtpWriter, sampleRate: number | undefined) {
    this.#scope = scope;
    this.#host = scope.host;
    this.#narrowband = narrowband;
    this.#writer = writer;
    this.#perMs = (writer.timeRate / 1000) | 0;
    this.#sampleRate = sampleRate;
    this.events = new EventSender(writer, this.#perMs);
  }

  /** The end of the audio that has been read, or that would have been in epochs that were left out. */
  get time(): number {
    if (this.#startMs < 0) return 0;
    return Math.max(this.#readTo, (this.#host.timeMs - this.#startMs) * this.#perMs);
  }

  /** How long it can do without an epoch, as far as it knows now. */
  get restMs(): number {
    const relay = this.packetRelay;
    return relay?.isRelaying && !this.events.isBusy ? relay.restMs : 0;
  }

  /** How far the stream has been sent, or could have been. */
  get cursor(): number {
    return this.time - (this.#detection ? LOOKAHEAD_MS * this.#perMs : 0);
  }

  /** Whether it is looking for presses in the audio, or sending some in its place. */
  get needsDatafeed(): boolean {
    return this.#detection !== undefined || (this.events.isBusy && this.events.hasRequested);
  }

  get coding(): Coding {
    return this.#coding;
  }

  connect(call: string, datafeed: Datafeed | null): void {
    if (!this.#encoder && datafeed?.kind === 'audio') {
      this.#host.require('amr-nb-all', call);
      this.configure(call, this.#coding.settings);
    }
    this.#narrowband.connect(datafeed);
    this.#encoder?.input.connect(datafeed);
  }

  /** Changes the codec, the way that presses are sent, or both. If it throws, nothing has changed. */
  configure(call: string, codec: VmpTxCodec | undefined, changes: VmpTxToneOptions = {}): void {
    const tones = updated(this.#tones, changes);
    const eventType = tones.payloadType ?? this.events.payloadType;
    const coding = codec
      ? codingOf(this.#host, call, codec, this.#sampleRate, eventType)
      : this.#coding;
    checkDistinct(call, coding, eventType);
    const detects = tones.convert || tones.eliminate;
    if (detects) this.#host.require('td', call);
    if (codec) this.#useCoding(call, coding);
    if (detects && !this.#detection) this.#startDetection(call);
    else if (!detects) this.#endDetection();
    this.#tones = tones;
    this.events.payloadType = eventType;
    this.events.clockRate = tones.clockRate;
  }

  /** Does an epoch's work. */
  run(): void {
    if (this.#startMs < 0) this.#startMs = this.#host.timeMs;
    const { time } = this;
    const length = this.#host.epochMs * this.#perMs;
    if (this.packetRelay && this.#runRelay(this.packetRelay, time, length)) return;
    const kind = this.#narrowband.datafeed?.kind;
    const encoder = this.#encoder;
    if (kind === 'audio') encoder?.read(time);
    else encoder?.flush(this.#mutes);
    const clockRate = kind === 'frames' ? LINE_RATE_HZ : this.#coding.clockRate;
    if (clockRate !== this.#writer.clockRate) this.#writer.setClock(clockRate, time);
    this.#readTo = time + length;
    if (this.#detection)
      this.#detection.detector.hear(this.#narrowband.readAudio(), this.#host.epochSamples);
    const { cursor, events } = this;
    for (let event = events.begin(cursor); event; event = events.begin(cursor)) {
      if (event.replacesAudio) this.#mutes.push({ span: event, margin: 0, dropsPackets: true });
    }
    if (kind === 'frames') {
      this.#relay ??= new FrameRelay(this.#writer, this.#coding);
      this.#relay.send(this.#narrowband.readPackets('frames'), time, this.#mutes);
    } else encoder?.send(cursor, this.#mutes);
    events.send(cursor);
    if (this.#mutes.length > 0) {
      const sentTo = this.time - (encoder?.held ?? 0);
      this.#mutes = this.#mutes.filter(
        ({ span, margin }) => span.start + span.length + margin > sentTo,
      );
    }
  }

  /** Sends all that it holds, and ends the event that is being sent. */
  flush(): void {
    this.#endDetection();
    const event = this.events.begin(this.time);
    if (event?.replacesAudio) this.#mutes.push({ span: event, margin: 0, dropsPackets: true });
    this.flushAudio();
    this.events.abort(this.time, true);
    this.events.flush(this.time);
  }

  /** Sends the audio that it holds, and returns where that ends. */
  flushAudio(): number {
    this.#encoder?.flush(this.#mutes);
    this.#relay?.flush();
    return Math.max(this.time, this.#encoder?.sentTo ?? 0);
  }

  /** Returns true if that was all of the epoch's work. */
  #runRelay(relay: PacketRelay, start: number, length: number): boolean {
    const { events } = this;
    relay.run();
    if (!relay.isRelaying) {
      const span = { start, length };
      if (relay.hasKeyTone) this.#mutes.push({ span, margin: 0, dropsPackets: events.isBusy });
      return false;
    }
    this.#readTo = start + length;
    if (!events.isBusy) return true;
    while (events.begin(this.time));
    events.send(this.time);
    return true;
  }

  #useCoding(call: string, coding: Coding): void {
    const { codec } = coding;
    const narrowband = this.#narrowband;
    if (!codec && narrowband.datafeed?.kind === 'audio') this.#host.require('amr-nb-all', call);
    const encoder =
      codec &&
      new AudioEncoder(this.#scope, call, codec, coding, this.#writer, narrowband, LOOKAHEAD_MS);
    const sentTo = this.#encoder?.handOver(encoder, this.#mutes) ?? this.time;
    this.#relay?.flush();
    this.#relay = undefined;
    this.#writer.setClock(coding.clockRate, this.time, Math.max(this.time, sentTo));
    this.#coding = coding;
    this.#encoder = encoder;
    this.packetRelay?.recoded();
  }

  #startDetection(call: string): void {
    const td = this.#host.require<ToneDetectionService>('td', call);
    const scope = this.#scope.child();
    const scale = this.#perMs / SAMPLES_PER_MS;
    const origin = this.time;
    const detector = td.createDetector(scope, call, 'digits', {
      started: ({ code, startSample, levelDbm0 }) => {
        const narrowband = this.#narrowband;
        const lagMs = (this.#encoder?.input ?? narrowband).delayMs - narrowband.delayMs;
        this.#pressed(
          code,
          Math.round(origin + scale * startSample + lagMs * this.#perMs),
          levelDbm0,
        );
      },
      ended: ({ startSample }, endSample) => this.#endPress?.(scale * (endSample - startSample)),
    });
    this.#detection = { scope, detector };
  }

  #pressed(code: number, start: number, levelDbm0: number): void {
    const { convert = false, eliminate = convert } = this.#tones;
    const span = { start, length: Infinity };
    const volume = volumeOf(levelDbm0);
    const event: OutgoingEvent = {
      ...span,
      code: eventOfDetected(code),
      volume,
      gap: 0,
      requested: false,
      replacesAudio: eliminate,
    };
    if (eliminate) this.#mutes.push({ span, margin: MARGIN_MS * this.#perMs, dropsPackets: false });
    if (convert && this.events.waitingCount < 2 * MAX_EVENTS) this.events.add(event);
    this.#endPress = (length) => {
      span.length = event.length = Math.min(length, this.time - start);
      this.#endPress = undefined;
    };
  }

  #endDetection(): void {
    this.#endPress?.(Infinity);
    this.#detection?.scope.close();
    this.#detection = undefined;
  }
}
