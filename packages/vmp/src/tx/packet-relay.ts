import type { Host, RtpView, Task } from '@voiceband/core/firmware';
import { sequenceDelta } from '../rtp/bytes';
import { DIGIT_OF_EVENT, volumeOf } from '../rtp/telephone-event';
import type { PayloadFormat } from '../rx/payload-format';
import type { Press } from '../rx/press-tracker';
import { MAX_MISORDER } from '../rx/reception';
import type { RelaySource, RelayTarget } from '../rx/relay-link';
import type { Coding } from './coding';
import { type EventSender, MAX_EVENTS } from './event-sender';
import type { VmpRelayOptions } from './options';
import { Renumbering } from './renumbering';
import type { RtpWriter } from './rtp-writer';

/** What a relay needs of its transmitter's packetizer. Times are the writer's. */
interface Sender {
  readonly time: number;
  readonly cursor: number;
  readonly coding: Coding;
  readonly events: EventSender;
  readonly needsDatafeed: boolean;
  /** Sends the audio that it holds, and returns where that ends. */
  flushAudio(): number;
}

/** After this long with no audio the datafeed is sent again, lest the far end think the call dead. */
const QUIET_MS = 1000;
/** A timestamp this far from the transmitter's clock has jumped. */
const JUMP_MS = 1000;
/** The shortest pause between two presses (Q.24). */
const GAP_MS = 40;

/** Whether a payload of `format` is also one of `coding`. An answer repeats the parameters that matter. */
function fits(format: PayloadFormat, { codec, clockRate, parameters, settings }: Coding): boolean {
  if (format.mapping.codec !== settings.codec || format.clockRate !== clockRate) return false;
  if ((format.mapping.channels ?? 1) !== 1) return false;
  return codec?.answerFmtp?.(format.parameters) === codec?.answerFmtp?.(parameters);
}

/** Sends a receiver's payloads as they come, under the writer's SSRC, numbers and clock. */
export class PacketRelay implements RelayTarget {
  isRelaying = false;
  #isBlocked = false;
  /** The last format that was found to fit, and the payload type under which it is sent. */
  #format: PayloadFormat | undefined = undefined;
  #payloadType = 0;
  /** Those of the source's newest packet. */
  #ssrc = 0;
  #sequence = -1;
  #timestamp = 0;
  /** The writer's timestamp less the source's. */
  #shift = 0;
  /** When it last sent audio on. */
  #sentAtMs = 0;
  readonly #writer: RtpWriter;
  readonly #sender: Sender;
  readonly #numbers: Renumbering;
  readonly #host: Host;
  readonly #task: Task;
  readonly source: RelaySource;
  #sendsEvents = true;
  #givesWay: VmpRelayOptions['givesWay'] = undefined;

  /** @param task - The transmitter's, which it wakes when that has something to send. */
  constructor(host: Host, task: Task, source: RelaySource, sender: Sender, writer: RtpWriter) {
    this.#host = host;
    this.#task = task;
    this.source = source;
    this.#sender = sender;
    this.#writer = writer;
    this.#numbers = new Renumbering(writer);
    source.target = this;
  }

  /** Whether the datafeed may hold the tone of a key that is going as an event. */
  get hasKeyTone(): boolean {
    return this.#sendsEvents && this.source.playout.isSoundingKey;
  }

  /** How long after this epoch's start it would give way, if no more audio came. */
  get restMs(): number {
    return QUIET_MS - this.#quietMs;
  }

  get #quietMs(): number {
    return this.#host.timeMs - this.#sentAtMs;
  }

  configure({ events = true, givesWay }: VmpRelayOptions): void {
    this.#sendsEvents = events;
    this.#givesWay = givesWay;
    this.#decide();
  }

  /** Decides whether this epoch is the datafeed's. */
  run(): void {
    if (this.restMs < this.#host.epochMs) this.isRelaying = false;
    this.#decide();
  }

  take(packet: RtpView, format: PayloadFormat | undefined): boolean {
    const isSameSource = packet.ssrc === this.#ssrc;
    const isLate = isSameSource && this.#isLate(packet);
    const ticks = !this.#isBlocked && format?.kind === 'audio' ? format.ticksOf(packet) : 0;
    if (!isLate) {
      this.#ssrc = packet.ssrc;
      this.#sequence = packet.sequence;
      this.#timestamp = packet.timestamp;
    }
    if (!isSameSource) this.#giveWay();
    if (!format || ticks === 0) {
      if (this.isRelaying && !isLate) this.#numbers.advance(packet.sequence);
      return false;
    }
    if (format !== this.#format && !this.#adopt(format)) return false;
    if (!isLate) this.#sendNext(packet, ticks);
    else if (this.isRelaying) this.#sendLate(packet);
    return this.isRelaying;
  }

  pressed(press: Press): void {
    const { events, cursor } = this.#sender;
    const { code, levelDbm0 } = press;
    this.#task.wake();
    if (!this.#sendsEvents || code >= DIGIT_OF_EVENT.length) return;
    if (events.waitingCount >= MAX_EVENTS) return;
    const perMs = this.#writer.timeRate / 1000;
    events.add({
      // In a relayed stream, it has taken the place of the audio since the last epoch.
      start: cursor - (this.isRelaying ? Math.min(this.#quietMs, press.durationMs) * perMs : 0),
      length: Infinity,
      gap: GAP_MS * perMs,
      code,
      volume: volumeOf(levelDbm0),
      requested: false,
      replacesAudio: false,
      press,
    });
  }

  /** Says that the transmitter has changed its codec. */
  recoded(): void {
    this.#format = undefined;
    this.isRelaying = false;
  }

  close(): void {
    if (this.source.target === this) this.source.target = undefined;
  }

  /** With a later timestamp, an earlier number means that the source has started to count again. */
  #isLate({ sequence, timestamp }: RtpView): boolean {
    const behind = sequenceDelta(this.#sequence, sequence);
    const isJustBehind = behind >= 0 && behind <= MAX_MISORDER && this.#sequence >= 0;
    return isJustBehind && ((timestamp - this.#timestamp) | 0) <= 0;
  }

  #sendNext(packet: RtpView, ticks: number): void {
    const writer = this.#writer;
    const sender = this.#sender;
    const isNew = !this.isRelaying;
    if (isNew) this.#numbers.restart(packet.sequence);
    // What the encoder holds must go first, and takes its numbers before this packet.
    const due = writer.timestampOf(isNew ? sender.flushAudio() : sender.time);
    this.#numbers.advance(packet.sequence);
    const ahead = (packet.timestamp + this.#shift - due) | 0;
    const restarts = isNew || 1000 * Math.abs(ahead) > JUMP_MS * writer.clockRate;
    if (restarts) this.#shift = (due - packet.timestamp) | 0;
    const timestamp = (packet.timestamp + this.#shift) | 0;
    this.#sentAtMs = this.#host.timeMs;
    this.isRelaying = true;
    // The source's clock is now the stream's, so events, reports and the datafeed go on from it.
    writer.align(sender.time, timestamp + ticks);
    writer.relay(packet, this.#payloadType, timestamp, packet.marker || restarts);
  }

  #sendLate(packet: RtpView): void {
    const place = this.#numbers.placeOf(packet.sequence);
    const timestamp = (packet.timestamp + this.#shift) | 0;
    if (place >= 0) this.#writer.relay(packet, this.#payloadType, timestamp, packet.marker, place);
  }

  #decide(): void {
    this.#isBlocked =
      this.#givesWay?.(this.isRelaying) === true ||
      this.#sender.needsDatafeed ||
      (!this.#sendsEvents && this.source.playout.hasTones);
    if (this.#isBlocked) this.isRelaying = false;
  }

  #giveWay(): void {
    this.isRelaying = false;
    this.#task.wake();
  }

  #adopt(format: PayloadFormat): boolean {
    const { coding } = this.#sender;
    if (!fits(format, coding)) {
      this.#giveWay();
      return false;
    }
    this.#format = format;
    this.#payloadType = coding.payloadType;
    return true;
  }
}
