import type { Socket } from 'node:dgram';
import type { Host } from '../engine/host';
import type { Scope } from '../engine/lifecycle/scope';
import type { VoicebandError } from '../errors';
import { badParameter } from '../options';
import { isIpv6, isLoopback, type UdpAddress, type UdpSource, wildcardFor } from './address';
import { countDroppedPackets } from './drops';
import type { Outbox, Transmitter } from './outbox';
import { closedMeanwhile, type SharedSocket, socketError, SocketTable } from './socket';

/** Where to send, as {@link udpOption} has checked it. */
export interface UdpRoute {
  /** The far end. */
  readonly destination: UdpAddress;
  /** The near end. */
  readonly source?: UdpSource | undefined;
}

/** Sends datagrams to one destination. It does not hold the process open. */
export interface UdpSender {
  /** The address and port that it sends from. */
  readonly source: UdpAddress;
  /** The address and port that it sends to. */
  readonly destination: UdpAddress;
  /** The datagrams that it dropped because 64 were already waiting for the system. */
  readonly dropped: number;
  /**
   * The sends that failed, at once or by an ICMP answer. Only a socket of its own gets those.
   * On a shared socket, the first 15 of a run of failures may go uncounted.
   */
  readonly errors: number;
  /** The last of those failures. */
  readonly lastError: VoicebandError | undefined;
  /** Sends bytes, which must not be changed afterwards. It never throws, and is false for a drop. */
  send(datagram: Uint8Array): boolean;
}

/**
 * Asking how a send went costs a turn of the tick queue. The causes of failure last, so on a shared
 * socket one send in this many asks, and each does after a failure or if it may be too long.
 */
const [CHECK_INTERVAL, SAFE_BYTES] = [16, 1400];

class Sender implements UdpSender, Transmitter {
  readonly source: UdpAddress;
  readonly destination: UdpAddress;
  dropped = 0;
  errors = 0;
  readonly #host: Host;
  readonly #call: string;
  readonly #outbox: Outbox;
  readonly #socket: Socket;
  readonly #port: number;
  readonly #address: string;
  #shared: SharedSocket | undefined;
  #connected = false;
  #uncheckedLeft = 0;
  #lastCause: unknown;

  constructor(host: Host, call: string, shared: SharedSocket, destination: UdpAddress) {
    this.#host = host;
    this.#call = call;
    this.#outbox = SocketTable.of(host).outbox;
    this.#socket = shared.socket;
    this.#port = destination.port;
    this.#address = destination.address;
    this.#shared = shared;
    this.source = { address: shared.address, port: shared.port };
    this.destination = destination;
  }

  get lastError(): VoicebandError | undefined {
    if (this.errors === 0) return undefined;
    return socketError(this.#call, 'send to', this.destination, this.#lastCause);
  }

  /** A connected socket sends faster, and hears from ICMP that the far end is unreachable. */
  connect(shared: SharedSocket): Promise<void> {
    shared.onError = this.#count;
    return new Promise((resolve) => {
      shared.socket.connect(this.destination.port, this.destination.address, (error?: Error) => {
        // With no route now there may be one later, so each send tries for itself.
        this.#connected = !error;
        this.#count(error);
        resolve();
      });
    });
  }

  send(datagram: Uint8Array): boolean {
    const shared = this.#shared;
    if (!shared) return false;
    if (!shared.reserve()) {
      this.dropped++;
      countDroppedPackets(this.#host, 'full', 1);
      return false;
    }
    this.#outbox.add(this, datagram);
    return true;
  }

  transmit(datagram: Uint8Array): void {
    const socket = this.#socket;
    if (this.#connected) socket.send(datagram, this.#count);
    else {
      const isChecked = this.#uncheckedLeft-- <= 0 || datagram.length > SAFE_BYTES;
      socket.send(datagram, this.#port, this.#address, isChecked ? this.#count : undefined);
    }
  }

  close(): void {
    this.#shared?.release();
    this.#shared = undefined;
  }

  readonly #count = (error?: Error | null): void => {
    this.#uncheckedLeft = error ? 0 : CHECK_INTERVAL - 1;
    if (!error) return;
    this.errors++;
    this.#lastCause = error;
  };
}

async function open(scope: Scope, call: string, route: UdpRoute): Promise<UdpSender> {
  const { destination, source: { address: given, port = 0 } = {} } = route;
  const table = SocketTable.of(scope.host);
  const loopback = isIpv6(destination.address) ? '::1' : '127.0.0.1';
  const anywhere = wildcardFor(destination.address);
  const address = given ?? (isLoopback(destination.address) ? loopback : anywhere);
  const existing =
    table.find(address, port) ??
    ((given ?? anywhere) === anywhere
      ? table.onPort(port).find((each) => wildcardFor(each.address) === anywhere)
      : undefined);
  const shared =
    existing?.hold() ??
    (await table.bind(address, port).catch((error: unknown) => {
      throw socketError(call, 'bind', { address, port }, error);
    }));
  const sender = new Sender(scope.host, call, shared, destination);
  if (port === 0) {
    // Connected, it is of no use to anybody else.
    table.forget(shared);
    await sender.connect(shared);
  }
  if (scope.closed) {
    sender.close();
    throw closedMeanwhile(call);
  }
  scope.onClose(() => sender.close());
  return sender;
}

/**
 * Opens a route until `scope` closes. If `source` names a port that the module has bound, it sends
 * from that very socket, which then stays open until both have closed.
 *
 * It rejects with `ERR_SM_OS_RESOURCE_PROBLEM` if the source's port is in use or its address is
 * not local, and with `ERR_SM_NO_SUCH_CHANNEL` if `scope` closes first.
 *
 * @param call - The public call that needs it, for error messages.
 * @throws `ERR_SM_BAD_PARAMETER`, at once, if one end is IPv4 and the other IPv6.
 */
export function openUdpSender(scope: Scope, call: string, route: UdpRoute): Promise<UdpSender> {
  const { destination, source } = route;
  if (source?.address !== undefined && isIpv6(source.address) !== isIpv6(destination.address)) {
    const family = isIpv6(destination.address) ? 'IPv6' : 'IPv4';
    const expected = `an ${family} address, as the destination's is`;
    throw badParameter(call, 'source.address', source.address, expected);
  }
  return open(scope, call, route);
}
