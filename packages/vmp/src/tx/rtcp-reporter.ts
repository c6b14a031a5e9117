import type { Host } from '@voiceband/core/firmware';
import { ntpMs } from '../clock';
import { type RtcpReport, SHORT_PER_MS, shortNtp, writeRtcp } from '../rtp/rtcp';
import type { RtcpLink } from '../rx/rtcp-link';
import type { VmpRemoteReport } from './reports';
import type { RtpWriter } from './rtp-writer';

const DEFAULT_INTERVAL_MS = 5000;

/** Makes a transmitter's RTCP packets when they are due, and reads the answers. It does no I/O. */
export class RtcpReporter {
  remote: VmpRemoteReport | undefined = undefined;
  readonly #host: Host;
  readonly #writer: RtpWriter;
  readonly #cname: string;
  #link: RtcpLink | undefined = undefined;
  /** The receiver that the application named, which goes before that of the route. */
  #named: RtcpLink | undefined = undefined;
  #ofRoute: RtcpLink | undefined = undefined;
  #intervalMs = DEFAULT_INTERVAL_MS;
  #dueMs = 0;
  /** The writer's count at each of the last two reports. */
  #packetsAt = [0, 0];
  #hasReported = false;

  constructor(host: Host, writer: RtpWriter, cname: string) {
    this.#host = host;
    this.#writer = writer;
    this.#cname = cname;
    this.restart(undefined);
  }

  /** How long until a report is due. */
  get restMs(): number {
    return this.#dueMs - this.#host.timeMs;
  }

  /** One who has sent nothing must not say goodbye (RFC 3550 §6.3.7). */
  get isKnown(): boolean {
    return this.#hasReported || this.#writer.packets > 0;
  }

  /** Starts on a new route, with the receiver whose stream it is to report on. */
  restart(link: RtcpLink | undefined, intervalMs = DEFAULT_INTERVAL_MS): void {
    this.#ofRoute = link;
    this.reportOn(this.#named);
    this.#intervalMs = intervalMs;
    this.#schedule(intervalMs / 2);
  }

  reportOn(link: RtcpLink | undefined): void {
    this.#link?.listeners.delete(this.#hear);
    this.#named = link;
    this.#link = link ?? this.#ofRoute;
    this.#link?.listeners.add(this.#hear);
  }

  /** A sender report if RTP has been sent lately, or else a receiver report. */
  make(time: number, bye: boolean): Uint8Array {
    const { ssrc, packets, bytes } = this.#writer;
    const sender = {
      ntpMs: ntpMs(this.#host),
      timestamp: this.#writer.timestampOf(time),
      packets,
      bytes,
    };
    const isSender = packets > this.#packetsAt[0];
    const block = this.#link?.takeBlock();
    this.#packetsAt = [this.#packetsAt[1], packets];
    this.#hasReported = true;
    this.#schedule(this.#intervalMs);
    return writeRtcp({
      ssrc,
      ...(isSender && { sender }),
      blocks: block ? [block] : [],
      cname: this.#cname,
      bye,
    });
  }

  /** The spread keeps calls that began together from reporting together (§6.2). */
  #schedule(meanMs: number): void {
    this.#dueMs = this.#host.timeMs + Math.round(meanMs * (0.5 + Math.random()));
  }

  readonly #hear = ({ blocks }: RtcpReport): void => {
    const block = blocks.find(({ ssrc }) => ssrc === this.#writer.ssrc);
    if (!block) return;
    const { lost, fractionLost, jitter, lastSenderReport, sinceSenderReportMs } = block;
    this.remote = { lost, fractionLost, jitterMs: (1000 * jitter) / this.#writer.clockRate };
    if (lastSenderReport === 0) return;
    const sinceSentMs = ((shortNtp(ntpMs(this.#host)) - lastSenderReport) | 0) / SHORT_PER_MS;
    this.remote.roundTripMs = Math.max(0, sinceSentMs - sinceSenderReportMs);
  };
}
