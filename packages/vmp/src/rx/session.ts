import type { Host, Output, Scope } from '@voiceband/core';
import { countDroppedPackets, type UdpAddress } from '@voiceband/core/node';
import { preciseMs } from '../clock';
import { checkCodecRate, TELEPHONE_RATE } from '../fields';
import type { Receiving } from '../firmware';
import type { RtpPacket } from '../rtp/packet';
import { readRtcp, type RtcpReport, type RtcpReportBlock, shortNtpOf } from '../rtp/rtcp';
import type { VmpRxCodec } from './options';
import { Playout } from './playout';
import { Reception } from './reception';
import { newCounters, type Reporter, type VmpRxCounters } from './reports';
import { SourceSelector } from './source-selector';

/** A stream counts as live, and holds the process open, for this long after a packet. */
const LIVE_MS = 1500;

/** The receiving side of RTP and RTCP, after decryption. It does no I/O. */
export class Session {
  readonly counters = newCounters();
  readonly playout: Playout;
  noData = true;
  /** 0 turns the reports of data loss off. */
  lossThresholdMs = 0;
  /** `null` turns the reports of unknown payload types off. */
  unhandledIntervalMs: number | null = 5000;
  readonly #host: Host;
  readonly #report: Reporter;
  readonly #sampleRate: number;
  readonly #packet: RtpPacket;
  readonly #selector = new SourceSelector(this.counters);
  readonly #codecs = new Map<number, VmpRxCodec>();
  // With hundreds of calls, the time goes on fetching each one's objects from memory. These three
  // save a steady stream from visiting the table of codecs and the selector's rivals.
  #lastType = -1;
  #lastCodec: VmpRxCodec | undefined = undefined;
  #hasRivals = false;
  #reception: Reception | undefined = undefined;
  #lostEarlier = 0;
  #lastDataMs = -Infinity;
  #lastUnhandledMs = -Infinity;
  #senderReport: { ssrc: number; shortNtp: number; atMs: number } | undefined = undefined;

  constructor(scope: Scope, shared: Receiving, output: Output, report: Reporter) {
    this.#host = scope.host;
    this.#report = report;
    this.#packet = shared.packet;
    this.#sampleRate = output.datafeed.sampleRate;
    this.playout = new Playout(scope, shared, output, this.counters, report);
    this.#codecs.set(101, { codec: 'telephone-event', payloadType: 101 });
    if (this.#sampleRate !== TELEPHONE_RATE) {
      this.#codecs.set(96, { codec: 'l16', payloadType: 96 });
      return;
    }
    this.#codecs.set(0, { codec: 'pcmu', payloadType: 0 });
    this.#codecs.set(8, { codec: 'pcma', payloadType: 8 });
    this.#codecs.set(13, { codec: 'comfort-noise', payloadType: 13 });
  }

  configCodec(call: string, mapping: VmpRxCodec): void {
    const { codec, payloadType } = mapping;
    if (payloadType !== null) checkCodecRate(call, codec, this.#sampleRate);
    if (payloadType !== null && codec === 'amr-nb') this.playout.loadAmr(call);
    this.#lastType = -1;
    for (const [type, old] of this.#codecs) if (old.codec === codec) this.#codecs.delete(type);
    if (payloadType !== null) this.#codecs.set(payloadType, mapping);
  }

  readCounters(): VmpRxCounters {
    return {
      ...this.counters,
      lost: this.#lostEarlier + (this.#reception?.lost ?? 0),
      concealedMs: this.playout.concealedMs,
      jitterMs: this.#reception?.jitterMs ?? 0,
      delayMs: this.playout.buffer.delayMs,
    };
  }

  /** Takes an RTP packet, and keeps its bytes until they have been played. */
  receiveRtp(bytes: Uint8Array, sender: UdpAddress): void {
    const nowMs = this.#host.timeMs;
    if (!this.#packet.read(bytes)) this.counters.malformed++;
    else if (this.#selector.admits(this.#packet, sender, nowMs)) this.#accept(nowMs);
    else this.#followNewSource(nowMs);
  }

  /** Returns the report, unless it is dropped. */
  receiveRtcp(bytes: Uint8Array, sender: UdpAddress): RtcpReport | undefined {
    const report = readRtcp(bytes);
    const source = this.#selector.current;
    const fromFarEnd = !source || source.address === sender.address;
    this.counters[!report ? 'malformed' : fromFarEnd ? 'rtcpPackets' : 'stray']++;
    if (!report || !fromFarEnd) return undefined;
    const { ssrc } = report;
    const ofStream = !source || source.ssrc >>> 0 === ssrc;
    if (report.sender && ofStream) {
      this.#senderReport = { ssrc, shortNtp: shortNtpOf(bytes), atMs: preciseMs(this.#host) };
    }
    if (report.bye && ofStream) {
      if (source) source.established = false;
      this.#report({ status: 'bye', ssrc });
    }
    return report;
  }

  takeBlock(): RtcpReportBlock | undefined {
    const block = this.#reception?.takeBlock(this.#sampleRate / 1000);
    if (!block) return undefined;
    const last = this.#senderReport?.ssrc === block.ssrc ? this.#senderReport : undefined;
    const sinceSenderReportMs = last ? preciseMs(this.#host) - last.atMs : 0;
    return { ...block, lastSenderReport: last?.shortNtp ?? 0, sinceSenderReportMs };
  }

  /** Does an epoch's work. */
  run(): void {
    const nowMs = this.#host.timeMs;
    if (this.#hasRivals) this.#followNewSource(nowMs);
    this.playout.run();
    const quietMs = nowMs - this.#lastDataMs;
    if (quietMs < LIVE_MS || this.playout.isBusy) this.#host.keepAlive();
    if (this.lossThresholdMs > 0 && quietMs >= this.lossThresholdMs && !this.noData) {
      this.noData = true;
      this.#report({ status: 'data-lost' });
    }
  }

  #followNewSource(nowMs: number): void {
    const source = this.#selector.takeOver(nowMs);
    this.#hasRivals = this.#selector.hasRivals;
    if (!source) return;
    const { ssrc, address, port } = source;
    if (ssrc !== this.#reception?.ssrc) {
      this.#lostEarlier += this.#reception?.lost ?? 0;
      this.#reception = new Reception(ssrc, this.counters);
      this.playout.buffer.newStream();
    }
    this.#report({ status: 'new-ssrc', ssrc: ssrc >>> 0, address, port });
    for (const bytes of source.held.splice(0)) if (this.#packet.read(bytes)) this.#accept(nowMs);
  }

  #accept(nowMs: number): void {
    const packet = this.#packet;
    if (packet.payloadType !== this.#lastType) {
      this.#lastType = packet.payloadType;
      this.#lastCodec = this.#codecs.get(packet.payloadType);
    }
    const codec = this.#lastCodec;
    const isEvent = codec?.codec === 'telephone-event';
    const lostBefore = this.#reception?.lost ?? 0;
    const isNew = this.#reception?.count(packet, nowMs);
    const missing = (this.#reception?.lost ?? 0) - lostBefore;
    if (missing > 0) countDroppedPackets(this.#host, 'missing', missing);
    if (isNew) this.#sawData(nowMs);
    // Some senders give different event packets one sequence number, and a true copy does no harm.
    if (!isNew && !isEvent) return;
    if (!codec) return this.#unhandled(packet.payloadType, nowMs);
    if (!isEvent)
      this.#reception?.time(packet.timestamp, this.#sampleRate / 1000, preciseMs(this.#host));
    const overflowedBefore = this.counters.overflowed;
    if (!this.playout.receive(packet, codec)) this.counters.malformed++;
    const overflowed = this.counters.overflowed - overflowedBefore;
    if (overflowed > 0) countDroppedPackets(this.#host, 'full', overflowed);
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
    if (
      this.unhandledIntervalMs === null ||
      nowMs - this.#lastUnhandledMs < this.unhandledIntervalMs
    )
      return;
    this.#lastUnhandledMs = nowMs;
    this.#report({ status: 'unhandled-payload', payloadType });
  }
}
