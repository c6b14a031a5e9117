import type { Host, Output, RtpView, Scope } from '@voiceband/core/firmware';
import { countDroppedPackets, type UdpAddress } from '@voiceband/core/node';
import { LONG_AGO, preciseMs } from '../clock';
import { updated } from '../fields';
import type { Receiving } from '../firmware';
import { readRtcp, type RtcpReport, type RtcpReportBlock, shortNtpOf } from '../rtp/rtcp';
import type { VmpJitterOptions, VmpRxCodec, VmpRxSource, VmpRxToneOptions } from './options';
import type { PayloadFormat } from './payload-format';
import { PayloadTypes } from './payload-types';
import { Playout } from './playout';
import { Reception, SEEN_BYTES } from './reception';
import type { RelaySource, RelayTarget } from './relay-link';
import { newCounters, type Reporter, type VmpRxCounters } from './reports';
import { isAt, type Source, SourceSelector } from './source-selector';

/** A stream counts as live, and holds the process open, for this long after a packet. */
const LIVE_MS = 1500;
/** A relayed stream is looked at this often, which is enough to hold the process open. */
const REST_MS = 160;

/**
 * The receiving side of RTP and RTCP, after decryption. It does no I/O.
 *
 * With hundreds of calls, the time goes on fetching each one's objects from memory. So a steady
 * stream visits neither the counters, the selector nor the list of codecs, and the fields that it
 * does need come first.
 */
export class Session implements RelaySource {
  playout: Playout;
  target: RelayTarget | undefined = undefined;
  noData = true;
  /** 0 turns the reports of data loss off. */
  lossThresholdMs = 0;
  readonly #host: Host;
  readonly #packet: RtpView;
  #source: Source | undefined = undefined;
  #hasRivals = false;
  #reception: Reception | undefined = undefined;
  #lastCodec: PayloadFormat | undefined = undefined;
  #lastDataMs = LONG_AGO;
  /** Whether the last audio was relayed and not played. */
  #isBypassing = false;
  #hearsTones = false;
  readonly #output: Output;

  readonly counters = newCounters();
  /** `null` turns the reports of unknown payload types off. */
  unhandledIntervalMs: number | null = 5000;
  readonly #report: Reporter;
  readonly #selector = new SourceSelector(this.counters);
  readonly #seen: number;
  readonly #types: PayloadTypes;
  readonly #scope: Scope;
  readonly #shared: Receiving;
  /** The playout is made afresh, with the same settings, when the datafeed changes its rate. */
  #playoutScope: Scope;
  #jitter: VmpJitterOptions = {};
  #tones: VmpRxToneOptions = {};
  #lastUnhandledMs = LONG_AGO;
  #senderReport: { ssrc: number; shortNtp: number; atMs: number } | undefined = undefined;

  constructor(scope: Scope, shared: Receiving, output: Output, report: Reporter) {
    this.#host = scope.host;
    this.#report = report;
    this.#packet = shared.packet;
    this.#seen = scope.alloc(SEEN_BYTES);
    this.#types = new PayloadTypes(scope.host, output.datafeed.sampleRate);
    this.#scope = scope;
    this.#shared = shared;
    this.#output = output;
    this.#playoutScope = scope.child();
    this.playout = this.#newPlayout();
  }

  configCodecs(call: string, mappings: readonly VmpRxCodec[], how: 'change' | 'replace'): void {
    this.#types[how](call, mappings);
    this.#lastCodec = undefined;
  }

  configJitter(changes: VmpJitterOptions): void {
    this.playout.buffer.configure(changes);
    this.#jitter = updated(this.#jitter, changes);
  }

  configTones(call: string, changes: VmpRxToneOptions): void {
    this.playout.configTones(call, changes);
    this.#tones = updated(this.#tones, changes);
    this.#hearsTones = this.#tones.detectInband === true;
  }

  configSampleRate(call: string, sampleRate: number): void {
    const output = this.#output;
    if (sampleRate === output.datafeed.sampleRate) return;
    this.playout.flush();
    this.counters.concealedMs += this.playout.concealedMs;
    output.setFormat({ sampleRate });
    this.#types.setSampleRate(sampleRate);
    this.#lastCodec = undefined;
    this.#playoutScope.close();
    this.#playoutScope = this.#scope.child();
    this.playout = this.#newPlayout();
    this.playout.buffer.configure(this.#jitter);
    this.playout.configTones(call, this.#tones);
  }

  get rtcpSource(): UdpAddress | undefined {
    return this.#selector.rtcpSource;
  }

  setSource(expected: VmpRxSource | undefined, isStrict: boolean): void {
    this.#source = this.#selector.expect(expected, isStrict, this.#source, this.#host.timeMs);
  }

  readCounters(): VmpRxCounters {
    return {
      ...this.counters,
      ...this.#totals(),
      concealedMs: this.counters.concealedMs + this.playout.concealedMs,
      jitterMs: this.#reception?.jitterMs ?? 0,
      delayMs: this.playout.buffer.delayMs,
    };
  }

  /**
   * Takes an RTP packet, and may keep its bytes until they have been played. Returns true if it was
   * relayed, and leaves an epoch nothing to do.
   */
  receiveRtp(bytes: Uint8Array, sender: UdpAddress): boolean {
    const nowMs = this.#host.timeMs;
    if (!this.#packet.read(bytes)) this.counters.malformed++;
    else if (this.#source?.claims(this.#packet, sender, nowMs)) {
      if (this.#hasRivals) this.#selector.dismissRivals(this.#source);
      return this.#accept(nowMs);
    } else if (!this.#acceptSideEvent(sender, nowMs)) {
      this.#selector.hold(this.#packet, sender, this.#source, nowMs);
      this.#followNewSource(nowMs);
    }
    return false;
  }

  /** Returns the report, unless it is dropped. */
  receiveRtcp(bytes: Uint8Array, sender: UdpAddress): RtcpReport | undefined {
    const report = readRtcp(bytes);
    const source = this.#source;
    const fromFarEnd = report && this.#selector.takesRtcp(sender, report.ssrc, source);
    this.counters[!report ? 'malformed' : fromFarEnd ? 'rtcpPackets' : 'stray']++;
    if (!report || !fromFarEnd) return undefined;
    const { ssrc } = report;
    const ofStream = !source || source.ssrc >>> 0 === ssrc;
    if (report.sender && ofStream) {
      this.#senderReport = { ssrc, shortNtp: shortNtpOf(bytes), atMs: preciseMs(this.#host) };
    }
    if (report.bye && ofStream) {
      if (source) source.hasLeft = true;
      this.#report({ status: 'bye', ssrc });
    }
    return report;
  }

  takeBlock(): RtcpReportBlock | undefined {
    const block = this.#reception?.takeBlock(this.playout.buffer.clockRate / 1000);
    if (!block) return undefined;
    const last = this.#senderReport?.ssrc === block.ssrc ? this.#senderReport : undefined;
    const sinceSenderReportMs = last ? preciseMs(this.#host) - last.atMs : 0;
    return { ...block, lastSenderReport: last?.shortNtp ?? 0, sinceSenderReportMs };
  }

  /** Does an epoch's work, and returns how long it can do without another while packets are relayed. */
  run(): number {
    const nowMs = this.#host.timeMs;
    if (this.#hasRivals) this.#followNewSource(nowMs);
    const plays = !this.#isBypassing || this.playout.hasWork;
    if (plays) this.playout.run();
    const quietMs = nowMs - this.#lastDataMs;
    if (quietMs < LIVE_MS || this.playout.isBusy) this.#host.keepAlive();
    if (this.lossThresholdMs > 0 && quietMs >= this.lossThresholdMs && !this.noData) {
      this.noData = true;
      this.#report({ status: 'data-lost' });
    }
    if (plays || this.#hasRivals || this.noData) return 0;
    return Math.min(REST_MS, (this.lossThresholdMs || LIVE_MS) - quietMs);
  }

  #newPlayout(): Playout {
    const [scope, shared, output] = [this.#playoutScope, this.#shared, this.#output];
    return new Playout(scope, shared, output, this.counters, this.#report, (press) =>
      this.target?.pressed(press),
    );
  }

  /** The counters hold these figures for the earlier SSRCs alone. */
  #totals(): Pick<VmpRxCounters, 'packets' | 'lost' | 'lossBursts'> {
    const { packets, lost, lossBursts } = this.counters;
    const reception = this.#reception;
    return {
      packets: packets + (reception?.received ?? 0),
      lost: lost + (reception?.lost ?? 0),
      lossBursts: lossBursts + (reception?.lossBursts ?? 0),
    };
  }

  #followNewSource(nowMs: number): void {
    const source = this.#selector.successorOf(this.#source, nowMs);
    this.#hasRivals = this.#selector.hasRivals;
    if (!source) return;
    this.#source = source;
    const { ssrc, address, port } = source;
    if (ssrc !== this.#reception?.ssrc) {
      Object.assign(this.counters, this.#totals());
      this.#reception = new Reception(ssrc, this.counters, this.#host.memory, this.#seen);
      this.playout.buffer.newStream();
    }
    this.#report({ status: 'new-ssrc', ssrc: ssrc >>> 0, address, port });
    for (const bytes of source.held.splice(0)) if (this.#packet.read(bytes)) this.#accept(nowMs);
  }

  /** Some relays send events on an SSRC of their own, beside the audio and from the same port. */
  #acceptSideEvent(sender: UdpAddress, nowMs: number): boolean {
    if (!this.#source?.hasAudio || !isAt(this.#source, sender)) return false;
    this.#findCodec(this.#packet.payloadType);
    const codec = this.#lastCodec;
    if (codec?.kind !== 'events') return false;
    this.counters.packets++;
    this.#sawData(nowMs);
    this.#play(codec, nowMs);
    return true;
  }

  /** Returns true if the packet went past the playout. */
  #accept(nowMs: number): boolean {
    const packet = this.#packet;
    if (packet.payloadType !== this.#lastCodec?.payloadType) this.#findCodec(packet.payloadType);
    const codec = this.#lastCodec;
    const isEvent = codec?.kind === 'events';
    if (!isEvent && this.#source) this.#source.hasAudio = true;
    const lostBefore = this.#reception?.lost ?? 0;
    const isNew = this.#reception?.count(packet, nowMs);
    const missing = (this.#reception?.lost ?? 0) - lostBefore;
    if (missing > 0) countDroppedPackets(this.#host, 'missing', missing);
    if (isNew) this.#sawData(nowMs);
    // Some senders give different event packets one sequence number, and a true copy does no harm.
    if (!isNew && !isEvent) return false;
    const isRelayed = this.target?.take(packet, codec) === true;
    if (!codec) {
      this.#unhandled(packet.payloadType, nowMs);
      return false;
    }
    if (!isEvent)
      this.#reception?.time(packet.timestamp, codec.clockRate / 1000, preciseMs(this.#host));
    if (codec.kind === 'audio') {
      const bypasses = isRelayed && this.#output.readerCount === 0 && !this.#hearsTones;
      if (this.#isBypassing && !bypasses) this.playout.buffer.newStream();
      this.#isBypassing = bypasses;
      if (bypasses) return true;
    }
    this.#play(codec, nowMs);
    return false;
  }

  #play(format: PayloadFormat, nowMs: number): void {
    const outcome = this.playout.receive(this.#packet, format);
    if (outcome === true) return;
    this.counters.malformed++;
    if (outcome === false || !this.#mayComplain(nowMs)) return;
    const { payloadType, mapping } = format;
    this.#report({
      status: 'malformed-payload',
      payloadType,
      codec: mapping.codec,
      reason: outcome,
    });
  }

  #findCodec(type: number): void {
    this.#lastCodec = this.#types.find(type);
  }

  #sawData(nowMs: number): void {
    if (nowMs - this.#lastDataMs >= LIVE_MS) this.#host.keepAlive();
    this.#lastDataMs = nowMs;
    if (!this.noData) return;
    this.noData = false;
    if (this.lossThresholdMs > 0) this.#report({ status: 'data-resumed' });
  }

  #unhandled(payloadType: number, nowMs: number): void {
    this.counters.unhandled++;
    if (this.#mayComplain(nowMs)) this.#report({ status: 'unhandled-payload', payloadType });
  }

  #mayComplain(nowMs: number): boolean {
    const intervalMs = this.unhandledIntervalMs;
    if (intervalMs === null || nowMs - this.#lastUnhandledMs < intervalMs) return false;
    this.#lastUnhandledMs = nowMs;
    return true;
  }
}
