import { VoicebandError } from '@voiceband/core';
import type { Host, Scope } from '@voiceband/core/firmware';
import type { UdpAddress, UdpSender } from '@voiceband/core/node';
import type { RtcpLink } from '../rx/rtcp-link';
import { type SrtpConfig, SrtpSender } from '../srtp';
import type { Route } from './options';
import type { VmpTxCounters } from './reports';
import { type OpenRoute, openRoute } from './route';

const FAILURE_REPORT_MS = 5000;

/** Takes a transmitter's packets to the network, under its present keys and by its present route. */
export class Transport {
  /** Gets each datagram, also with no route. */
  onSent: ((bytes: Uint8Array, isRtcp: boolean) => void) | undefined = undefined;
  readonly #host: Host;
  readonly #counts = { rtcpPackets: 0, dropped: 0, sendErrors: 0 };
  /** Kept while packets are plain, since it knows which key streams have been used. */
  #srtp: SrtpSender | undefined = undefined;
  #isPlain = true;
  /** That of the route, which a packet then need not fetch. */
  #rtp: UdpSender | undefined = undefined;
  #route: OpenRoute | undefined = undefined;
  #opening: Scope | undefined = undefined;
  #errorsSeen = 0;
  #failureReportedMs = -Infinity;

  constructor(host: Host) {
    this.#host = host;
  }

  counters(): Pick<VmpTxCounters, 'rtcpPackets' | 'dropped' | 'sendErrors'> {
    const sendErrors = this.#counts.sendErrors + (this.#route?.rtp.errors ?? 0);
    return { ...this.#counts, sendErrors };
  }

  /** Without keys it sends plain packets. */
  useKeys(config: SrtpConfig | undefined): void {
    // After plain packets, the peer has no rollover count to go on from.
    if (config && this.#srtp)
      this.#srtp.rekey(this.#isPlain ? { ...config, resetRollover: true } : config);
    else if (config) this.#srtp = new SrtpSender(config);
    this.#isPlain = !config;
  }

  /** Opens a route in place of any that is still opening, and changes to it once it is open. */
  async open(
    call: string,
    settings: Route,
    onOpen: (link: RtcpLink | undefined) => void,
  ): Promise<UdpAddress> {
    this.#opening?.close();
    // As a child of the transmitter's scope, it would close the sockets before the BYE is sent.
    const scope = (this.#opening = this.#host.scope.child());
    try {
      const route = await openRoute(scope, call, settings);
      if (scope.closed)
        throw new VoicebandError('ERR_SM_NO_SUCH_CHANNEL', `${call}: it was stopped meanwhile`);
      this.#opening = undefined;
      this.close();
      this.#route = route;
      this.#rtp = route.rtp;
      onOpen(route.link);
      return route.rtp.source;
    } catch (error) {
      scope.close();
      throw error;
    }
  }

  send(plain: Uint8Array, isRtcp: boolean): void {
    const sender = isRtcp ? this.#route?.rtcp : this.#rtp;
    if (isRtcp && this.#route && !sender) return;
    if (isRtcp) this.#counts.rtcpPackets++;
    const srtp = this.#isPlain ? undefined : this.#srtp;
    const bytes = !srtp ? plain : isRtcp ? srtp.protectRtcp(plain) : srtp.protectRtp(plain);
    if (!bytes || sender?.send(bytes) === false) this.#counts.dropped++;
    if (bytes) this.onSent?.(bytes, isRtcp);
  }

  /** A new failure to send RTP, unless it is too soon after the last that was taken. */
  takeFailure(): VoicebandError | undefined {
    const rtp = this.#rtp;
    if (!rtp || rtp.errors === this.#errorsSeen) return undefined;
    this.#errorsSeen = rtp.errors;
    if (this.#host.timeMs - this.#failureReportedMs < FAILURE_REPORT_MS) return undefined;
    this.#failureReportedMs = this.#host.timeMs;
    return rtp.lastError;
  }

  close(): void {
    this.#opening?.close();
    this.#counts.sendErrors += this.#route?.rtp.errors ?? 0;
    this.#errorsSeen = 0;
    this.#route?.scope.close();
    this.#route = this.#rtp = undefined;
  }
}
