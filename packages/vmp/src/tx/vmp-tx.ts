import { randomBytes, randomInt } from 'node:crypto';
import {
  badParameter,
  type Datafeed,
  Endpoint,
  hostOf,
  type Input,
  LINE_RATE_HZ,
  type Module,
  parseOptions,
  type Scope,
  type StatusReport,
  VoicebandError,
} from '@voiceband/core';
import type { UdpAddress } from '@voiceband/core/node';
import { type Sending, vmptx } from '../firmware';
import { DIGIT_OF_EVENT, volumeOf } from '../rtp/telephone-event';
import { type SrtpConfig, srtpConfigSchema, SrtpSender } from '../srtp';
import { MAX_EVENTS } from './event-sender';
import {
  codecSchema,
  digitOptionsSchema,
  optionsSchema,
  type Route,
  routeSchema,
  tonesSchema,
  type VmpDigitOptions,
  type VmpTxCodec,
  type VmpTxOptions,
  type VmpTxRoute,
  type VmpTxToneOptions,
} from './options';
import { Packetizer } from './packetizer';
import { type OpenRoute, openRoute } from './route';
import { DEFAULT_INTERVAL_MS, RtcpReporter, type VmpRemoteReport } from './rtcp-reporter';
import { RtpWriter } from './rtp-writer';

/** What a transmitter reports, to a listener for the `status` or else through {@link VmpTx.status}. */
export type VmpTxReport =
  | StatusReport<'digits-sent'>
  | (StatusReport<'send-failed'> & {
      /** The last failure. */
      error: VoicebandError;
    });

/** A transmitter's events that are not reports, and so are never queued. */
export interface VmpTxEvents {
  /** A datagram as it is sent. These come with no route too, for a transport of your own. */
  datagram: {
    /** All of it, after SRTP. */
    bytes: Uint8Array;
    /** Whether it is RTCP. */
    isRtcp: boolean;
  };
}

/** What a transmitter has done since it was made. */
export interface VmpTxCounters {
  /** RTP packets. */
  packets: number;
  /** The payload bytes in them. */
  bytes: number;
  /** RTCP packets. */
  rtcpPackets: number;
  /** Packets that were dropped because 64 were waiting for the system, or that SRTP refused. */
  dropped: number;
  /** RTP sends that failed, at once or by an ICMP answer. */
  sendErrors: number;
  /** The far end's last report, if it sends from a receiver's port and one has come. */
  remote?: VmpRemoteReport;
}

const CREATE = 'createVmpTx';
const FAILURE_REPORT_MS = 5000;

function codesOf(call: string, digits: string | readonly number[]): readonly number[] {
  if (typeof digits === 'string') {
    return [...digits].map((digit, n) => {
      const code = /^[a-d]$/.test(digit)
        ? DIGIT_OF_EVENT.indexOf(digit.toUpperCase())
        : DIGIT_OF_EVENT.indexOf(digit);
      if (code < 0) throw badParameter(call, `digits[${n}]`, digit, `one of ${DIGIT_OF_EVENT}`);
      return code;
    });
  }
  if (!Array.isArray(digits))
    throw badParameter(call, 'digits', digits, 'a string, or a list of event codes');
  return Array.from(digits as readonly number[], (code, n) => {
    if (Number.isInteger(code) && code >= 0 && code <= 255) return code;
    throw badParameter(call, `digits[${n}]`, code, 'a whole number from 0 to 255');
  });
}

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
  readonly #input: Input;
  readonly #narrowband: Input;
  readonly #writer: RtpWriter;
  readonly #packetizer: Packetizer;
  readonly #reporter: RtcpReporter;
  readonly #counts = { rtcpPackets: 0, dropped: 0, sendErrors: 0 };
  /** Its last 16 keys, since going back to one must not reuse its key stream. */
  readonly #keys: SrtpSender[] = [];
  #srtp: SrtpSender | undefined = undefined;
  #route: OpenRoute | undefined = undefined;
  #opening: Scope | undefined = undefined;
  #sendingDigits = false;
  #errorsSeen = 0;
  #failureReportedMs = -Infinity;

  /** Use {@link createVmpTx}. */
  constructor(module: Module, options: VmpTxOptions) {
    const host = hostOf(module, CREATE);
    const { sampleRate, codec, tones, srtp, ssrc, cname, signal } = parseOptions(
      CREATE,
      optionsSchema(),
      options,
    );
    const shared = host.require(vmptx, CREATE) as Sending;
    super(host, {
      name: 'vmpTx',
      reports: ['digits-sent', 'send-failed'],
      events: ['datagram'],
      signal,
    });
    this.ssrc = ssrc ?? randomInt(2 ** 32);
    try {
      const narrow = sampleRate === LINE_RATE_HZ;
      this.#input = this.running.createInput({
        accepts: narrow ? ['audio', 'frames'] : ['audio'],
        sampleRate,
      });
      this.#narrowband = narrow
        ? this.#input
        : this.running.createInput({ sampleRate: LINE_RATE_HZ });
      this.#writer = new RtpWriter(this.ssrc, (packet) => this.#send(packet, false));
      this.#packetizer = new Packetizer(
        this.running,
        shared,
        this.#input,
        this.#narrowband,
        this.#writer,
      );
      this.#packetizer.configTones(CREATE, tones, codec);
      if (codec) this.#packetizer.configCodec(CREATE, codec);
      this.#reporter = new RtcpReporter(
        host,
        this.#writer,
        cname ?? randomBytes(12).toString('base64'),
        sampleRate / 1000,
      );
      if (srtp) this.#useKeys(srtp);
      this.addTask({ inputs: [this.#input], run: () => this.#run() });
      this.running.onClose(() => this.#leave());
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** What it has done so far. */
  counters(): VmpTxCounters {
    const { packets, bytes } = this.#writer;
    const { remote } = this.#reporter;
    const sendErrors = this.#counts.sendErrors + (this.#route?.rtp.errors ?? 0);
    return {
      packets,
      bytes,
      ...this.#counts,
      sendErrors,
      ...(remote && { remote: { ...remote } }),
    };
  }

  /**
   * Sets where it sends, and resolves with where it sends RTP from. If the source cannot be bound it
   * rejects, and the old route stays. Counterpart of `sm_vmptx_config` and `sm_vmptx_config_ipv6`.
   */
  config(route: VmpTxRoute): Promise<UdpAddress> {
    const call = this.#call('config');
    const opened = this.#open(call, parseOptions(call, routeSchema(), route));
    // For a caller who does not wait, the failure is a report.
    opened.catch((error: VoicebandError) => {
      if (error.code !== 'ERR_SM_NO_SUCH_CHANNEL') this.report({ status: 'send-failed', error });
    });
    return opened;
  }

  /**
   * Sends this datafeed from now on, or with `null` none. Audio may have any rate, and coded frames
   * go out as AMR. Counterpart of `sm_vmptx_datafeed_connect`.
   */
  connect(datafeed: Datafeed | null): void {
    this.#checkAmr(this.#call('connect'), this.#packetizer.codec, datafeed);
    this.#input.connect(datafeed);
    this.#narrowband.connect(datafeed);
  }

  /**
   * Changes the codec. Counterpart of `sm_vmptx_config_codec_mulaw`, `sm_vmptx_config_codec_alaw`,
   * `sm_vmptx_config_codec_l16`, `sm_vmptx_config_codec_amrnb` and `sm_vmptx_config_codec_comfort_noise`.
   */
  configCodec(codec: VmpTxCodec): void {
    const call = this.#call('configCodec');
    const settings = parseOptions(call, codecSchema(), codec);
    this.#checkAmr(call, settings, this.#input.datafeed);
    this.#packetizer.configCodec(call, settings);
  }

  /**
   * Says how key presses are sent. `convert` and `eliminate` need the firmware `td`, and delay the
   * audio by 80 ms. Counterpart of `sm_vmptx_config_tones` and `sm_vmptx_config_codec_rfc2833`.
   */
  configTones(options: VmpTxToneOptions): void {
    const call = this.#call('configTones');
    this.#packetizer.configTones(call, parseOptions(call, tonesSchema(), options));
  }

  /**
   * Sends SRTP and SRTCP under these keys from now on, or with `null` plain packets. Counterpart of
   * `sm_vmptx_config_encryption_aes_cm`, `sm_vmptx_config_authentication_hmac_sha1`,
   * `sm_vmptx_config_encryption_null` and `sm_vmptx_config_authentication_null`.
   */
  configSrtp(config: SrtpConfig | null): void {
    const call = this.#call('configSrtp');
    if (config === null) this.#srtp = undefined;
    else this.#useKeys(parseOptions(call, srtpConfigSchema, config));
  }

  /**
   * Sends keys, or a list of event codes, as RFC 4733 events in place of the audio. They follow any
   * that wait, and `digits-sent` is reported after the last. Counterpart of `sm_vmptx_generate_tones`.
   *
   * @throws `ERR_SM_NO_CAPACITY` if more than 1024 would be waiting; none is then added.
   */
  sendDigits(digits: string | readonly number[], options: VmpDigitOptions = {}): void {
    const call = this.#call('sendDigits');
    const codes = codesOf(call, digits);
    const { durationMs, gapMs, levelDbm0 } = parseOptions(call, digitOptionsSchema(), options);
    const { events, cursor } = this.#packetizer;
    if (events.waitingCount + codes.length > MAX_EVENTS) {
      const message = `${call}: ${codes.length} digits and ${events.waitingCount} waiting are more than ${MAX_EVENTS}`;
      throw new VoicebandError('ERR_SM_NO_CAPACITY', message);
    }
    const perMs = this.#input.sampleRate / 1000;
    const timing = { start: cursor, length: durationMs * perMs, gap: gapMs * perMs };
    for (const code of codes) {
      events.add({
        ...timing,
        code,
        volume: volumeOf(levelDbm0),
        requested: true,
        replacesAudio: true,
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

  protected override drain(): void {
    if (!this.#sendingDigits) this.finish();
  }

  #call(method: string): string {
    this.assertRunning(method);
    return `vmpTx.${method}`;
  }

  #checkAmr(call: string, { codec }: VmpTxCodec, datafeed: Datafeed | null): void {
    if (codec === 'amr-nb' && datafeed?.kind === 'audio') this.host.require('amr-nb-all', call);
  }

  #useKeys(config: SrtpConfig): void {
    this.#srtp = this.#keys.find((each) => each.hasKeys(config));
    if (this.#srtp) return;
    this.#srtp = new SrtpSender(config);
    if (this.#keys.push(this.#srtp) > 16) this.#keys.shift();
  }

  async #open(call: string, settings: Route): Promise<UdpAddress> {
    this.#opening?.close();
    // Not a child of `running`, which would close the sockets before the BYE is sent.
    const scope = (this.#opening = this.host.scope.child());
    try {
      const route = await openRoute(scope, call, settings);
      if (scope.closed)
        throw new VoicebandError('ERR_SM_NO_SUCH_CHANNEL', `${call}: it was stopped meanwhile`);
      this.#opening = undefined;
      this.#closeRoute();
      this.#route = route;
      this.#reporter.restart(route.link, settings.rtcp?.intervalMs ?? DEFAULT_INTERVAL_MS);
      return route.rtp.source;
    } catch (error) {
      scope.close();
      throw error;
    }
  }

  #closeRoute(): void {
    this.#counts.sendErrors += this.#route?.rtp.errors ?? 0;
    this.#errorsSeen = 0;
    this.#route?.scope.close();
    this.#route = undefined;
  }

  #run(): void {
    const packetizer = this.#packetizer;
    packetizer.run();
    if (this.#input.active || this.#sendingDigits) this.host.keepAlive();
    if (this.#reporter.isDue) this.#send(this.#reporter.make(packetizer.time, false), true);
    if (this.#route && this.#route.rtp.errors !== this.#errorsSeen)
      this.#reportFailure(this.#route);
    if (this.#sendingDigits && !packetizer.events.hasRequested) {
      this.#sendingDigits = false;
      this.report({ status: 'digits-sent' });
      if (this.stopping) this.finish();
    }
  }

  #reportFailure({ rtp }: OpenRoute): void {
    this.#errorsSeen = rtp.errors;
    if (this.host.timeMs - this.#failureReportedMs < FAILURE_REPORT_MS) return;
    this.#failureReportedMs = this.host.timeMs;
    const error = rtp.lastError;
    if (error) this.report({ status: 'send-failed', error });
  }

  #send(plain: Uint8Array, isRtcp: boolean): void {
    const sender = isRtcp ? this.#route?.rtcp : this.#route?.rtp;
    if (isRtcp && this.#route && !sender) return;
    if (isRtcp) this.#counts.rtcpPackets++;
    const srtp = this.#srtp;
    const bytes = !srtp ? plain : isRtcp ? srtp.protectRtcp(plain) : srtp.protectRtp(plain);
    if (!bytes || sender?.send(bytes) === false) this.#counts.dropped++;
    // The copy leaves a listener free to change what the system may not have sent yet.
    if (bytes && this.hasListener('datagram'))
      this.emit('datagram', { bytes: new Uint8Array(bytes), isRtcp });
  }

  #leave(): void {
    try {
      this.#packetizer.flush();
      if (this.#reporter.isKnown)
        this.#send(this.#reporter.make(this.#packetizer.time, true), true);
    } finally {
      this.#reporter.restart(undefined);
      this.#opening?.close();
      this.#closeRoute();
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
