import type { Host, Output, Scope, RtpView } from '@voiceband/core/firmware';
import { LONG_AGO } from '../clock';
import { updated } from '../fields';
import type { Receiving } from '../firmware';
import { EVENT_BYTES } from '../rtp/telephone-event';
import { DigitMerger } from './digit-merger';
import { InbandDetector } from './inband-detector';
import { JitterBuffer } from './jitter-buffer';
import type { VmpRxToneOptions } from './options';
import type { PayloadFormat } from './payload-format';
import { Player } from './player';
import { type Press, PRESS_TIMEOUT_MS, type PressObserver, PressTracker } from './press-tracker';
import { Regenerator } from './regenerator';
import type { Reporter, VmpRxCounters } from './reports';

/** An event's time by its timestamp is believed while it is this near its time by arrival. */
const AGREEMENT_MS = { withAudio: 300, withLastEvent: 60 };
const RINGING_MS = 10;
const DEFAULT_TONES = { reportEvents: true, regenerate: true, enforceSpacing: true };

/** Turns the payloads of one stream into audio on a datafeed, and into key presses. */
export class Playout implements PressObserver {
  readonly buffer: JitterBuffer;
  readonly #host: Host;
  readonly #output: Output;
  readonly #perMs: number;
  readonly #player: Player;
  readonly #regenerator: Regenerator;
  #lastAudioMs = LONG_AGO;
  /** Until a stream has an event or a tap, an epoch need not fetch the tracker or the merger. */
  #mayHavePresses = false;
  readonly #scope: Scope;
  readonly #onPress: (press: Press) => void;
  readonly #sampleRate: number;
  readonly #tracker: PressTracker = new PressTracker(this);
  readonly #merger: DigitMerger;
  #tones = DEFAULT_TONES;
  #inbandScope: Scope | undefined = undefined;
  #lastPress: Press | undefined = undefined;
  #lastPressTimestamp = 0;

  constructor(
    scope: Scope,
    shared: Receiving,
    output: Output,
    counters: VmpRxCounters,
    report: Reporter,
    onPress: (press: Press) => void,
  ) {
    this.#onPress = onPress;
    this.#scope = scope;
    this.#host = scope.host;
    this.#output = output;
    this.#sampleRate = output.datafeed.sampleRate;
    this.#perMs = (this.#sampleRate / 1000) | 0;
    this.buffer = new JitterBuffer(scope, this.#perMs, counters, report);
    this.#player = new Player(scope, shared, this.buffer, this.#perMs);
    this.#merger = new DigitMerger(scope.host, report);
    this.#regenerator = new Regenerator(scope, shared.signals, this.#perMs);
  }

  get audioClockRate(): number {
    return this.buffer.clockRate;
  }

  get concealedMs(): number {
    return this.#player.decoder.concealed / this.#perMs;
  }

  /** Whether audio or a tone has yet to be played. */
  get isBusy(): boolean {
    return !this.#player.isEmpty || this.#regenerator.isBusy;
  }

  /** Whether an epoch has more to do than to conceal a lack of packets. */
  get hasWork(): boolean {
    return this.isBusy || this.#tracker.hasOpen || this.#merger.isHolding;
  }

  /** Whether an event's tone is due, is sounding or has just ended. */
  get hasTones(): boolean {
    return this.#regenerator.isBusy;
  }

  /** Whether a key's tone is in this epoch, or so near it that a resampler would bring it in. */
  get isSoundingKey(): boolean {
    return this.#regenerator.keySoundedTo > this.#clock() - RINGING_MS * this.#perMs;
  }

  configTones(call: string, options: VmpRxToneOptions): void {
    const player = this.#player;
    if (options.detectInband && !player.tap) {
      this.#host.require('td', call);
      this.#mayHavePresses = true;
      this.#inbandScope = this.#scope.child();
      player.tap = new InbandDetector(this.#inbandScope, call, this.#sampleRate, this.#merger);
    } else if (options.detectInband === false) {
      player.tap?.flush();
      player.tap = undefined;
      this.#inbandScope?.close();
    }
    this.#tones = updated(this.#tones, options);
    this.#regenerator.enforceSpacing = this.#tones.enforceSpacing;
  }

  /** If the payload is malformed it returns false, or the reason if that is known. */
  receive(packet: RtpView, format: PayloadFormat): boolean | string {
    if (format.kind === 'events') {
      if (packet.end - packet.start < EVENT_BYTES) return false;
      this.#mayHavePresses = true;
      this.#tracker.receive(packet, format.clockRate, this.#host.timeMs);
      return true;
    }
    // An empty packet only keeps a firewall's port open.
    if (packet.end === packet.start) return true;
    if (format.framing) return this.#receiveFrames(packet, format);
    const length = format.kind === 'audio' ? format.lengthOf(packet) : 0;
    if (length === 0 && format.kind === 'audio') return false;
    this.#receiveAudio(packet, format, length);
    return true;
  }

  /** Does an epoch's work. */
  run(): void {
    const { timeMs, epochMs } = this.#host;
    const player = this.#player;
    if (this.#mayHavePresses) this.#tracker.expire(timeMs - PRESS_TIMEOUT_MS);
    if (!player.isEmpty) this.#lastAudioMs = timeMs;
    const idle = timeMs - this.#lastAudioMs > PRESS_TIMEOUT_MS && player.decoder.filler !== 'noise';
    if (idle) player.tap?.flush();
    if (!idle || this.#regenerator.isBusy) {
      const length = epochMs * this.#perMs;
      const pointer = this.#output.writeAudio(length);
      player.play(pointer, length, this.#clock());
      this.#regenerator.apply(pointer, length, this.#clock());
    }
    if (this.#mayHavePresses) this.#merger.release(timeMs);
  }

  /** Reports the presses that are open, since no more of them will come. */
  flush(): void {
    this.#tracker.expire(Infinity);
    if (this.#player.isEmpty) this.#player.tap?.flush();
    this.#merger.release(Infinity);
  }

  startOf(timestamp: number, durationMs: number, clockRate: number): number {
    const [last, lastTimestamp] = [this.#lastPress, this.#lastPressTimestamp];
    this.#lastPressTimestamp = timestamp;
    const byArrival = Math.max(0, this.#host.timeMs - durationMs + this.buffer.initialDelayMs);
    const due =
      clockRate === this.buffer.clockRate
        ? this.buffer.clockOf(timestamp, this.#clock())
        : undefined;
    if (due !== undefined && due / this.#perMs > byArrival - AGREEMENT_MS.withAudio) {
      return Math.max(0, due / this.#perMs);
    }
    if (!last) return byArrival;
    const byLast = last.startMs + (1000 * ((timestamp - lastTimestamp) | 0)) / clockRate;
    if (Math.abs(byLast - byArrival) <= AGREEMENT_MS.withLastEvent) return Math.max(0, byLast);
    // Presses that come in one burst still follow one another.
    return Math.max(
      byArrival,
      Math.min(last.startMs + last.durationMs, byArrival + PRESS_TIMEOUT_MS),
    );
  }

  started(press: Press): void {
    this.#lastPress = press;
    this.#onPress(press);
    if (this.#tones.regenerate && !this.#regenerator.add(press, this.#clock()))
      this.buffer.countOverflow();
    if (this.#tones.reportEvents) this.#merger.eventStarted(press);
  }

  ended(press: Press): void {
    if (this.#tones.reportEvents) this.#merger.eventEnded(press);
  }

  #clock(): number {
    return this.#host.timeMs * this.#perMs;
  }

  #receiveAudio(packet: RtpView, format: PayloadFormat, length: number): void {
    const clock = this.#clock();
    this.buffer.useClock(format.clockRate);
    const time = this.buffer.place(packet.sequence, packet.timestamp, length, clock);
    const entry = this.buffer.add(time, length, format, clock);
    if (!entry) return;
    const { bytes } = packet;
    if (entry.slot === 0 || length === 0 || bytes.length > this.buffer.slotBytes)
      entry.bytes = bytes;
    else this.#host.memory.u8.set(bytes, entry.slot);
    entry.start = packet.start;
    entry.end = packet.end;
  }

  #receiveFrames(packet: RtpView, format: PayloadFormat): boolean | string {
    const frames = format.unpack(packet);
    if (typeof frames !== 'object') return frames ?? false;
    const { sequence, timestamp } = packet;
    const { frameLength } = format;
    const clock = this.#clock();
    this.buffer.useClock(format.clockRate);
    const length = frames.length * frameLength;
    const time = this.buffer.place(sequence, timestamp, length, clock, frameLength);
    frames.forEach((frame, n) => {
      const entry = this.buffer.add(time + n * frameLength, frameLength, format, clock);
      if (entry) [entry.bytes, entry.start, entry.end] = [frame, 0, frame.length];
    });
    return true;
  }
}
