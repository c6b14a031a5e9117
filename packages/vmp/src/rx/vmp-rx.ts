import { types } from 'node:util';
import { type Datafeed, type Module, VoicebandError } from '@voiceband/core';
import { badParameter, Endpoint, hostOf, parseOptions, type Task } from '@voiceband/core/firmware';
import {
  bindUdp,
  type DatagramListener,
  type UdpAddress,
  type UdpBinding,
  type UdpReceiver,
} from '@voiceband/core/node';
import type { VmpSampleRate } from '../fields';
import { type Receiving, vmprx } from '../firmware';
import { isRtcp } from '../rtp/rtcp';
import { type SrtpConfig, srtpConfigSchema, SrtpReceiver } from '../srtp';
import {
  codecSchema,
  codecsSchema,
  dataLossSchema,
  destinationSchema,
  jitterSchema,
  optionsSchema,
  portChoiceSchema,
  sampleRateSchema,
  sourceSchema,
  strictnessSchema,
  tonesSchema,
  unhandledSchema,
  type VmpJitterOptions,
  type VmpRxCodec,
  type VmpRxOptions,
  type VmpRxSource,
  type VmpRxToneOptions,
} from './options';
import { widestRate } from './payload-types';
import { relaySourceOf } from './relay-link';
import {
  REPORT_NAMES,
  type VmpPorts,
  type VmpRxCounters,
  type VmpRxEvents,
  type VmpRxReport,
  type VmpRxRunning,
} from './reports';
import { linkOfReceiver, type RtcpLink } from './rtcp-link';
import { Session } from './session';

const CREATE = 'createVmpRx';
const STUN_HEADER_BYTES = 20;
const NOWHERE: UdpAddress = { address: '0.0.0.0', port: 0 };

/**
 * Receives one RTP stream, and plays it on a datafeed. `status`, `event`, `stop` and `close` are the
 * counterparts of `sm_vmprx_status`, `sm_vmprx_get_event`, `sm_vmprx_stop` and `sm_vmprx_destroy`.
 * `stop` plays what is held and reports any open press first.
 */
export class VmpRx extends Endpoint<VmpRxReport, VmpRxRunning, VmpRxEvents> {
  /** The module that it is on. */
  readonly module: Module;
  /** The audio. Counterpart of `sm_vmprx_get_datafeed`. */
  readonly datafeed: Datafeed;
  /**
   * Resolves once it is listening. If the ports cannot be bound it rejects, and the receiver stops.
   * Counterpart of `sm_vmprx_get_ports`.
   */
  readonly ready: Promise<VmpPorts>;
  readonly #session: Session;
  #srtp: SrtpReceiver | undefined = undefined;
  // These save each packet and epoch from fetching the outbox, the scope and the task.
  #hasMail = false;
  #isDraining = false;
  #isAsleep = false;
  readonly #task: Task;
  readonly #muxRtcp: boolean;
  readonly #link: RtcpLink;
  /** The address of its sockets, if it has any. */
  readonly #address: string | undefined;
  /** Reports wait here while a packet is handled, since a listener may close the receiver. */
  readonly #outbox: VmpRxReport[] = [];
  #sockets: UdpReceiver[] = [];
  #dtls: { listener: DatagramListener; onRtcpPort: boolean } | undefined = undefined;

  /** Use {@link createVmpRx}. */
  constructor(module: Module, options: VmpRxOptions) {
    const host = hostOf(module, CREATE);
    const settings = parseOptions(CREATE, optionsSchema, options);
    const shared = host.require(vmprx, CREATE) as Receiving;
    super(host, {
      name: 'vmpRx',
      reports: REPORT_NAMES,
      events: ['rtcp', 'rtcp-source', 'stun'],
      signal: settings.signal,
    });
    this.module = module;
    this.#muxRtcp = settings.muxRtcp;
    this.#address = settings.bind ? settings.address : undefined;
    const unbound = { address: settings.address, rtpPort: 0, rtcpPort: 0 };
    this.#link = { ...unbound, listeners: new Set(), takeBlock: () => this.#session.takeBlock() };
    linkOfReceiver.set(this, this.#link);
    try {
      const { sampleRate = widestRate(host, settings.codecs) } = settings;
      const output = this.scope.createOutput({ sampleRate });
      this.datafeed = output.datafeed;
      this.#session = new Session(this.running, shared, output, (report) => {
        this.#outbox.push(report);
        this.#hasMail = true;
      });
      relaySourceOf.set(this, this.#session);
      this.#session.configCodecs(CREATE, settings.codecs, 'change');
      this.#session.configJitter(settings.jitter);
      this.#session.configTones(CREATE, settings.tones);
      this.#srtp = settings.srtp && new SrtpReceiver(settings.srtp);
      this.#task = this.addTask({ outputs: [output], run: this.#run, owner: this });
      this.ready = settings.bind ? this.#bind(shared, settings) : Promise.resolve(unbound);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** What it has seen so far. */
  counters(): VmpRxCounters {
    const socketErrors = this.#sockets.reduce((sum, { errors }) => sum + errors, 0);
    return { ...this.#session.readCounters(), socketErrors };
  }

  /**
   * Maps a payload type to a codec, in place of the earlier meaning of both.
   * Counterpart of `sm_vmprx_config_codec_mulaw`,
   * `sm_vmprx_config_codec_alaw`, `sm_vmprx_config_codec_l16`, `sm_vmprx_config_codec_amrnb`,
   * `sm_vmprx_config_codec_comfort_noise` and `sm_vmprx_config_codec_rfc2833`.
   *
   * @throws `ERR_SM_NO_SUCH_FIRMWARE` for a codec whose firmware is missing.
   */
  configCodec(mapping: VmpRxCodec): void {
    const call = this.#call('configCodec');
    this.#session.configCodecs(call, [parseOptions(call, codecSchema, mapping)], 'change');
  }

  /**
   * Replaces the meaning of all payload types, as after an offer and answer. A codec may have
   * several. Audio that has come still plays, and if it throws nothing has changed.
   */
  setCodecs(mappings: readonly VmpRxCodec[]): void {
    const call = this.#call('setCodecs');
    this.#session.configCodecs(call, parseOptions(call, codecsSchema, mappings), 'replace');
  }

  /**
   * Changes the rate of the datafeed, whose sinks stay connected. Audio that waits is dropped, and an
   * open press is reported. Counterpart of `sm_vmprx_config_sample_rate`.
   */
  configSampleRate(sampleRate: VmpSampleRate): void {
    const call = this.#call('configSampleRate');
    this.#session.configSampleRate(call, parseOptions(call, sampleRateSchema, sampleRate));
    this.#post();
  }

  /** The jitter buffer's present settings. */
  get jitter(): Required<VmpJitterOptions> {
    return this.#session.playout.buffer.settings;
  }

  /**
   * Sets the jitter buffer. Counterpart of `sm_vmprx_config_jitter`, `sm_vmprx_config_jitter_mode`
   * and `sm_vmprx_config_jitter_resync_notify`.
   */
  configJitter(options: VmpJitterOptions): void {
    const changes = parseOptions(this.#call('configJitter'), jitterSchema, options);
    this.#session.configJitter(changes);
  }

  /**
   * Says what to do with key presses. Counterpart of `sm_vmprx_config_tones`.
   *
   * @throws `ERR_SM_NO_SUCH_FIRMWARE` for `detectInband` without the firmware `td`.
   */
  configTones(options: VmpRxToneOptions): void {
    const call = this.#call('configTones');
    this.#session.configTones(call, parseOptions(call, tonesSchema, options));
  }

  /**
   * Reports `data-lost` after `thresholdMs` without a packet, and `data-resumed` at the next one or
   * the very first. 0, the default, turns both off. Counterpart of `sm_vmprx_config_dataloss`.
   */
  configDataLoss(options: { thresholdMs: number }): void {
    const { thresholdMs } = parseOptions(this.#call('configDataLoss'), dataLossSchema, options);
    this.#session.lossThresholdMs = thresholdMs;
  }

  /**
   * Sets the least time between `unhandled-payload` or `malformed-payload` reports: 5000 by default,
   * and `null` for none. Counterpart of `sm_vmprx_config_unhandled_payload_reporting`.
   */
  configUnhandledPayload(options: { intervalMs: number | null }): void {
    const call = this.#call('configUnhandledPayload');
    this.#session.unhandledIntervalMs = parseOptions(call, unhandledSchema, options).intervalMs;
  }

  /**
   * Takes only SRTP and SRTCP under these keys from now on, or with `null` only plain packets.
   * Earlier keys are accepted until a packet under these has come.
   * Counterpart of `sm_vmprx_config_encryption_aes_cm`, `sm_vmprx_config_authentication_hmac_sha1`,
   * `sm_vmprx_config_encryption_null` and `sm_vmprx_config_authentication_null`.
   */
  configSrtp(config: SrtpConfig | null): void {
    const call = this.#call('configSrtp');
    const keys = config === null ? undefined : parseOptions(call, srtpConfigSchema, config);
    if (keys && this.#srtp) this.#srtp.rekey(keys);
    else this.#srtp = keys && new SrtpReceiver(keys);
  }

  /**
   * Chooses the source anew, as after an offer and answer in SDP. The receiver latches onto the
   * first permitted address and port to send two packets, and hears no other until the next call.
   * The present source, if permitted, plays on, but for 2 s it gives way to any other.
   *
   * @param source - Who should send, or `null` for anybody.
   * @param options - With `strict: false` another may latch, as a phone behind NAT needs, but it gives way to `source`.
   */
  setSource(source: VmpRxSource | null, options: { strict?: boolean } = {}): void {
    const call = this.#call('setSource');
    const expected = source === null ? undefined : parseOptions(call, sourceSchema, source);
    const { strict } = parseOptions(call, strictnessSchema, options);
    if (expected) this.#checkFamily(call, 'source.address', expected.address);
    this.#session.setSource(expected, strict);
  }

  /**
   * Sends a copy of a datagram from the RTP port, or from the RTCP port, as ICE does with STUN. It
   * is false if 64 are already waiting for the system. A failure counts in `socketErrors`.
   *
   * @throws `ERR_SM_WRONG_CHANNEL_STATE` before `ready`, and with `bind: false`.
   */
  sendDatagram(
    datagram: Uint8Array,
    destination: UdpAddress,
    options: { useRtcpPort?: boolean } = {},
  ): boolean {
    const call = this.#call('sendDatagram');
    if (!types.isUint8Array(datagram))
      throw badParameter(call, 'datagram', datagram, 'a Uint8Array');
    const to = parseOptions(call, destinationSchema, destination);
    const { useRtcpPort } = parseOptions(call, portChoiceSchema, options);
    this.#checkFamily(call, 'destination.address', to.address);
    const socket = this.#sockets.at(useRtcpPort ? -1 : 0);
    if (socket) return socket.send(Buffer.from(datagram), to);
    const reason = this.#address ? 'wait for ready first' : 'it was made with bind: false';
    throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', `${call}: it has no socket; ${reason}`);
  }

  /**
   * Gives the DTLS packets (RFC 7983) on the RTP port, or on the RTCP port, to `listener` in place of
   * any earlier one. `null` ends that. `configDtls` of `@voiceband/dtls` is built on this.
   */
  divertDtls(listener: DatagramListener | null, options: { useRtcpPort?: boolean } = {}): void {
    const call = this.#call('divertDtls');
    const { useRtcpPort } = parseOptions(call, portChoiceSchema, options);
    if (listener !== null && typeof listener !== 'function') {
      throw badParameter(call, 'listener', listener, 'a function or null');
    }
    this.#dtls = listener ? { listener, onRtcpPort: useRtcpPort && !this.#muxRtcp } : undefined;
  }

  /**
   * Takes a copy of a datagram as if it had just come from `sender` to the RTP port, or to the RTCP
   * port. With `bind: false` and the manual clock, this plays a capture or a simulated network.
   */
  inject(
    datagram: Uint8Array,
    sender: UdpAddress = NOWHERE,
    options?: { useRtcpPort?: boolean },
  ): void {
    const call = 'vmpRx.inject';
    this.assertRunning('inject');
    if (!types.isUint8Array(datagram))
      throw badParameter(call, 'datagram', datagram, 'a Uint8Array');
    if (typeof sender?.address !== 'string' || typeof sender.port !== 'number') {
      throw badParameter(call, 'sender', sender, 'an address and a port');
    }
    const useRtcpPort =
      options !== undefined && parseOptions(call, portChoiceSchema, options).useRtcpPort;
    this.#receive(useRtcpPort && !this.#muxRtcp, Buffer.from(datagram), sender);
  }

  protected override standing(): VmpRxRunning {
    return { status: 'running', noData: this.#session.noData };
  }

  protected override drain(): void {
    this.#isDraining = true;
    this.#wake();
    this.host.keepAlive();
    this.#session.playout.flush();
    this.#post();
    if (!this.#session.playout.isBusy) this.finish();
  }

  #call(method: string): string {
    this.assertRunning(method);
    this.#wake();
    return `vmpRx.${method}`;
  }

  #checkFamily(call: string, field: string, address: string): void {
    const isIpv6 = this.#address?.includes(':');
    if (isIpv6 === undefined || address.includes(':') === isIpv6) return;
    const expected = `an ${isIpv6 ? 'IPv6' : 'IPv4'} address, like the one that it listens on`;
    throw badParameter(call, field, address, expected);
  }

  #bind(shared: Receiving, binding: UdpBinding): Promise<VmpPorts> {
    const onRtp = this.#receive.bind(this, false);
    const bound = this.#muxRtcp
      ? bindUdp(this.running, CREATE, binding, onRtp)
      : bindUdp(this.running, CREATE, binding, onRtp, this.#receive.bind(this, true));
    const ready = bound.then((sockets) => {
      const [rtp, rtcp = rtp] = (this.#sockets = sockets);
      const ports = { address: rtp.address, rtpPort: rtp.port, rtcpPort: rtcp.port };
      const link = Object.assign(this.#link, ports);
      this.running.onClose(() => shared.links.delete(link));
      shared.links.add(link);
      this.report({ status: 'got-ports', ...ports });
      return ports;
    });
    ready.catch((error: VoicebandError) => this.fail(error));
    return ready;
  }

  #run(): void {
    const restMs = this.#session.run();
    if (this.#isDraining) return this.drain();
    this.#isAsleep = restMs > 0;
    if (this.#isAsleep) this.#task.sleep(restMs);
    this.#post();
  }

  #wake(): void {
    if (this.#isAsleep) this.#task.wake();
  }

  /** Tells the protocols on one port apart by their first octet (RFC 7983 §7). */
  #receive(onRtcpPort: boolean, bytes: Uint8Array, sender: UdpAddress): void {
    if (this.#isDraining) return;
    const first = bytes[0];
    if (first >= 128 && first < 192) {
      if (onRtcpPort || isRtcp(bytes)) this.#receiveRtcp(bytes, sender);
      else this.#receiveRtp(bytes, sender);
      return this.#post();
    }
    const { counters } = this.#session;
    const dtls = this.#dtls;
    if (first >= 20 && first < 64 && dtls?.onRtcpPort === onRtcpPort) {
      this.dispatch(() => dtls.listener(bytes, sender));
    } else if (first < 4 && bytes.length >= STUN_HEADER_BYTES && this.hasListener('stun')) {
      const { address, port } = sender;
      this.emit('stun', { bytes, sender: { address, port }, onRtcpPort });
    } else if (first < 4 || (first >= 16 && first < 80)) counters.otherProtocol++;
    else counters.malformed++;
  }

  #receiveRtp(bytes: Uint8Array, sender: UdpAddress): void {
    const plain = this.#srtp ? this.#srtp.unprotectRtp(bytes) : bytes;
    if (typeof plain === 'string') this.#session.counters[plain]++;
    else if (!this.#session.receiveRtp(plain, sender)) this.#wake();
  }

  #receiveRtcp(bytes: Uint8Array, sender: UdpAddress): void {
    const plain = this.#srtp ? this.#srtp.unprotectRtcp(bytes) : bytes;
    if (typeof plain === 'string') return void this.#session.counters[plain]++;
    const before = this.#session.rtcpSource;
    const report = this.#session.receiveRtcp(plain, sender);
    if (!report) return;
    const { rtcpSource } = this.#session;
    if (rtcpSource && rtcpSource !== before) this.emit('rtcp-source', { ...rtcpSource });
    for (const listener of this.#link.listeners) listener(report);
    this.emit('rtcp', report);
  }

  #post(): void {
    if (!this.#hasMail) return;
    for (let report = this.#outbox.shift(); report; report = this.#outbox.shift())
      this.report(report);
    this.#hasMail = false;
  }
}

/**
 * Makes an RTP receiver. Its sockets hold the process open until it stops. Counterpart of
 * `sm_vmprx_create` and `sm_vmprx_config_sample_rate`.
 *
 * @throws `ERR_SM_NO_SUCH_FIRMWARE` without the firmware `vmprx`.
 */
export function createVmpRx(module: Module, options: VmpRxOptions = {}): VmpRx {
  return new VmpRx(module, options);
}
