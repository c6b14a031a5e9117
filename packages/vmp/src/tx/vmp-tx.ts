import { randomBytes, randomInt } from 'node:crypto';
import { type Datafeed, type Module, VoicebandError } from '@voiceband/core';
import {
  badParameter,
  Endpoint,
  type EndpointEvents,
  hostOf,
  type Input,
  LINE_RATE_HZ,
  parseOptions,
  type StatusReport,
  type Task,
} from '@voiceband/core/firmware';
import type { UdpAddress } from '@voiceband/core/node';
import { vmptx } from '../firmware';
import { volumeOf } from '../rtp/telephone-event';
import { relaySourceOf } from '../rx/relay-link';
import { linkOfReceiver } from '../rx/rtcp-link';
import type { VmpRx } from '../rx/vmp-rx';
import { type SrtpConfig, srtpConfigSchema } from '../srtp';
import { MAX_EVENTS, PAUSE } from './event-sender';
import {
  codecSchema,
  codesOf,
  digitOptionsSchema,
  optionsSchema,
  relaySchema,
  routeSchema,
  tonesSchema,
  type VmpDigitOptions,
  type VmpRelayOptions,
  type VmpTxCodec,
  type VmpTxOptions,
  type VmpTxRoute,
  type VmpTxToneOptions,
  withPlainPorts,
} from './options';
import { PacketRelay } from './packet-relay';
import { Packetizer } from './packetizer';
import type { VmpTxCounters, VmpTxEvents, VmpTxReport } from './reports';
import { RtcpReporter } from './rtcp-reporter';
import { RtpWriter } from './rtp-writer';
import { Transport } from './transport';

const CREATE = 'createVmpTx';

/**
 * Sends a datafeed as one RTP stream. `status`, `event`, `stop` and `close` are the counterparts of
 * `sm_vmptx_status`, `sm_vmptx_get_event`, `sm_vmptx_stop` and `sm_vmptx_destroy`. `stop` first
 * sends the digits that wait. Both send the audio that is held, and an RTCP BYE.
 */
export class VmpTx extends Endpoint<
  VmpTxReport,
  StatusReport<'running' | 'sending-digits'>,
  VmpTxEvents
> {
  /** The stream's identifier. */
  readonly ssrc: number;
  /** The datafeed at 8 kHz. A wideband codec reads it through an input of its own. */
  readonly #input: Input;
  readonly #writer: RtpWriter;
  readonly #packetizer: Packetizer;
  readonly #reporter: RtcpReporter;
  readonly #transport: Transport;
  readonly #task: Task;
  #codec: Readonly<VmpTxCodec>;
  #sendingDigits = false;

  /** Use {@link createVmpTx}. */
  constructor(module: Module, options: VmpTxOptions) {
    const host = hostOf(module, CREATE);
    const { sampleRate, codec, tones, srtp, ssrc, cname, signal } = parseOptions(
      CREATE,
      optionsSchema,
      options,
    );
    host.require(vmptx, CREATE);
    super(host, {
      name: 'vmpTx',
      reports: ['digits-sent', 'send-failed'],
      events: ['datagram'],
      signal,
    });
    this.ssrc = ssrc ?? randomInt(2 ** 32);
    this.#transport = new Transport(host);
    try {
      // The first child closes first, while the encoder can still make the last packets.
      const leaving = this.running.child();
      const timeRate = sampleRate ?? LINE_RATE_HZ;
      const narrow = timeRate === LINE_RATE_HZ;
      this.#input = this.running.createInput({
        accepts: narrow ? ['audio', 'frames'] : ['audio'],
        sampleRate: LINE_RATE_HZ,
      });
      this.#writer = new RtpWriter(this.ssrc, timeRate, this.#transport);
      this.#packetizer = new Packetizer(this.running, this.#input, this.#writer, sampleRate);
      this.#codec = Object.freeze(codec ?? { codec: narrow ? 'pcmu' : 'l16' });
      this.#packetizer.configure(CREATE, this.#codec, tones);
      this.#reporter = new RtcpReporter(
        host,
        this.#writer,
        cname ?? randomBytes(12).toString('base64'),
      );
      this.#transport.useKeys(srtp);
      this.#task = this.addTask({ inputs: [this.#input], run: this.#run, owner: this });
      leaving.onClose(() => this.#leave());
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The codec's settings, as they were last given. */
  get codec(): Readonly<VmpTxCodec> {
    return this.#codec;
  }

  /** Whether it is now sending a receiver's payloads, and not its datafeed. */
  get isRelaying(): boolean {
    return this.#packetizer.packetRelay?.isRelaying ?? false;
  }

  /** What it has done so far. */
  counters(): VmpTxCounters {
    const { packets, bytes } = this.#writer;
    const { remote } = this.#reporter;
    return {
      packets,
      bytes,
      ...this.#transport.counters(),
      ...(remote && { remote: { ...remote } }),
    };
  }

  /**
   * Sets where it sends, and resolves with where it sends RTP from. If the source cannot be bound it
   * rejects, and the old route stays. Counterpart of `sm_vmptx_config` and `sm_vmptx_config_ipv6`.
   */
  config(route: VmpTxRoute): Promise<UdpAddress> {
    const call = this.#call('config');
    const settings = parseOptions(call, routeSchema, withPlainPorts(route));
    const opened = this.#transport.open(call, settings, (link) => {
      this.#reporter.restart(link, settings.rtcp?.intervalMs);
      this.#task.wake();
    });
    // For a caller who does not wait, the failure is a report.
    opened.catch((error: VoicebandError) => {
      if (error.code !== 'ERR_SM_NO_SUCH_CHANNEL') this.report({ status: 'send-failed', error });
    });
    return opened;
  }

  /**
   * Names the receiver of the same call, whose stream its RTCP reports on and which hears the far
   * end's reports. By default, and after `null`, that is the receiver whose port it sends from.
   */
  reportOn(receiver: VmpRx | null): void {
    const call = this.#call('reportOn');
    const link = receiver === null ? undefined : linkOfReceiver.get(receiver);
    if (receiver !== null && !link)
      throw badParameter(call, 'receiver', receiver, 'a VmpRx or null');
    this.#reporter.reportOn(link);
  }

  /**
   * Sends this datafeed from now on, or with `null` none. Audio may have any rate, and coded frames
   * go out as AMR. Counterpart of `sm_vmptx_datafeed_connect`.
   */
  connect(datafeed: Datafeed | null): void {
    this.#packetizer.connect(this.#call('connect'), datafeed);
  }

  /**
   * Sends the payloads that `receiver` gets, untouched and as they come, in place of the datafeed.
   * `null` ends that. The datafeed is still sent while they are in another codec, after a second with
   * none, and while digits are being sent or converted. Keys go on as events either way, and their
   * tones are kept out of the datafeed's audio.
   *
   * @throws `ERR_SM_WRONG_CHANNEL_STATE` if another transmitter relays that receiver.
   */
  relay(receiver: VmpRx | null, options: VmpRelayOptions = {}): void {
    const call = this.#call('relay');
    const settings = parseOptions(call, relaySchema, options);
    const source = receiver === null ? undefined : relaySourceOf.get(receiver);
    if (receiver !== null && !source)
      throw badParameter(call, 'receiver', receiver, 'a VmpRx or null');
    if (receiver && hostOf(receiver.module, call) !== this.host)
      throw new VoicebandError('ERR_SM_NOT_SAME_MODULE', `${call}: it is on another module`);
    const packetizer = this.#packetizer;
    if (source !== packetizer.packetRelay?.source) {
      if (source?.target) {
        const message = `${call}: another transmitter relays that receiver`;
        throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', message);
      }
      packetizer.packetRelay?.close();
      packetizer.packetRelay =
        source && new PacketRelay(this.host, this.#task, source, packetizer, this.#writer);
    }
    packetizer.packetRelay?.configure(settings);
  }

  /**
   * Changes the codec, and with `tones` also the events' payload type and the rest of
   * {@link configTones} in the same step. The SSRC and the numbering go on.
   * Counterpart of `sm_vmptx_config_codec_mulaw`, `sm_vmptx_config_codec_alaw`,
   * `sm_vmptx_config_codec_l16`, `sm_vmptx_config_codec_amrnb` and `sm_vmptx_config_codec_comfort_noise`.
   */
  configCodec(codec: VmpTxCodec, tones: VmpTxToneOptions = {}): void {
    const call = this.#call('configCodec');
    const settings = parseOptions(call, codecSchema, codec);
    this.#packetizer.configure(call, settings, parseOptions(call, tonesSchema, tones));
    this.#codec = Object.freeze(settings);
  }

  /**
   * Says how key presses are sent. `convert` and `eliminate` need the firmware `td`, and delay the
   * audio by 80 ms. Counterpart of `sm_vmptx_config_tones` and `sm_vmptx_config_codec_rfc2833`.
   */
  configTones(options: VmpTxToneOptions): void {
    const call = this.#call('configTones');
    this.#packetizer.configure(call, undefined, parseOptions(call, tonesSchema, options));
  }

  /**
   * Sends SRTP and SRTCP under these keys from now on, or with `null` plain packets. Counterpart of
   * `sm_vmptx_config_encryption_aes_cm`, `sm_vmptx_config_authentication_hmac_sha1`,
   * `sm_vmptx_config_encryption_null` and `sm_vmptx_config_authentication_null`.
   */
  configSrtp(config: SrtpConfig | null): void {
    const call = this.#call('configSrtp');
    this.#transport.useKeys(
      config === null ? undefined : parseOptions(call, srtpConfigSchema, config),
    );
  }

  /**
   * Sends keys, or a list of event codes, as RFC 4733 events in place of the audio. A comma is a
   * pause. They follow any that wait, and `digits-sent` is reported after the last.
   * Counterpart of `sm_vmptx_generate_tones`.
   *
   * @throws `ERR_SM_NO_CAPACITY` if more than 1024 would be waiting; none is then added.
   */
  sendDigits(digits: string | readonly number[], options: VmpDigitOptions = {}): void {
    const call = this.#call('sendDigits');
    const codes = codesOf(call, digits);
    const { durationMs, gapMs, pauseMs, levelDbm0 } = parseOptions(
      call,
      digitOptionsSchema,
      options,
    );
    const { events, cursor } = this.#packetizer;
    if (events.waitingCount + codes.length > MAX_EVENTS) {
      const message = `${call}: ${codes.length} digits and ${events.waitingCount} waiting are more than ${MAX_EVENTS}`;
      throw new VoicebandError('ERR_SM_NO_CAPACITY', message);
    }
    const perMs = this.#writer.timeRate / 1000;
    const timing = { start: cursor, length: durationMs * perMs, gap: gapMs * perMs };
    const pause = { start: cursor, length: pauseMs * perMs, gap: 0 };
    for (const code of codes) {
      events.add({
        ...(code === PAUSE ? pause : timing),
        code,
        volume: volumeOf(levelDbm0),
        requested: true,
        replacesAudio: code !== PAUSE,
      });
    }
    this.#sendingDigits = true;
    this.host.keepAlive();
  }

  /** Ends the digit being sent, and drops those that wait. Counterpart of `sm_vmptx_generate_tones_abort`. */
  abortDigits(): void {
    this.assertRunning('abortDigits');
    this.#packetizer.events.abort(this.#packetizer.cursor, false);
  }

  protected override standing(): StatusReport<'running' | 'sending-digits'> {
    return { status: this.#sendingDigits ? 'sending-digits' : 'running' };
  }

  protected override subscribed(name: keyof (EndpointEvents<VmpTxReport> & VmpTxEvents)): void {
    super.subscribed(name);
    if (name !== 'datagram') return;
    // The copy leaves a listener free to change what the system may not have sent yet.
    this.#transport.onSent = (bytes, isRtcp) => {
      if (this.hasListener(name)) this.emit(name, { bytes: new Uint8Array(bytes), isRtcp });
    };
  }

  protected override drain(): void {
    if (!this.#sendingDigits) this.finish();
  }

  #call(method: string): string {
    this.assertRunning(method);
    this.#task.wake();
    return `vmpTx.${method}`;
  }

  #run(): void {
    const packetizer = this.#packetizer;
    packetizer.run();
    if (this.#reporter.restMs <= 0) this.#sendReport(false);
    if (this.#input.active || this.#sendingDigits) this.host.keepAlive();
    else if (packetizer.restMs > 0)
      this.#task.sleep(Math.min(packetizer.restMs, this.#reporter.restMs));
    const error = this.#transport.takeFailure();
    if (error) this.report({ status: 'send-failed', error });
    if (this.#sendingDigits && !packetizer.events.hasRequested) {
      this.#sendingDigits = false;
      this.report({ status: 'digits-sent' });
      if (this.stopping) this.finish();
    }
  }

  #sendReport(bye: boolean): void {
    this.#transport.send(this.#reporter.make(this.#packetizer.time, bye), true);
  }

  #leave(): void {
    try {
      this.#packetizer.packetRelay?.close();
      this.#packetizer.packetRelay = undefined;
      this.#packetizer.flush();
      if (this.#reporter.isKnown) this.#sendReport(true);
    } finally {
      this.#reporter.reportOn(undefined);
      this.#reporter.restart(undefined);
      this.#transport.close();
    }
  }
}

/**
 * Makes an RTP transmitter. Give it a route with {@link VmpTx.config}, and audio with
 * {@link VmpTx.connect}. Counterpart of `sm_vmptx_create`.
 *
 * @throws `ERR_SM_NO_SUCH_FIRMWARE` without the firmware `vmptx`.
 */
export function createVmpTx(module: Module, options: VmpTxOptions = {}): VmpTx {
  return new VmpTx(module, options);
}
