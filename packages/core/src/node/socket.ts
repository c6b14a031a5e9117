import { createSocket, type Socket, type SocketOptions } from 'node:dgram';
import type { Engine } from '../engine/engine';
import type { Host } from '../engine/host';
import { VoicebandError } from '../errors';
import { formatUdpAddress, isIpv6, type UdpAddress, wildcardFor } from './address';
import { Outbox } from './outbox';

/** Gets each datagram, which it may keep, with its sender. It must not throw. */
export type DatagramListener = (datagram: Uint8Array, sender: UdpAddress) => void;

/** Addresses are numbers already. Node's own look-up would cost each send a turn of the tick queue. */
const noLookup: SocketOptions['lookup'] = (address, _family, done) =>
  done(null, address, isIpv6(address) ? 6 : 4);

const CAUSES: Record<string, string | undefined> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: "the address is not one of this machine's",
  EACCES: 'permission is denied',
  EAFNOSUPPORT: 'this machine has no IPv6',
  EMFILE: 'the process has too many open files (see ulimit -n)',
  ENFILE: 'the system has too many open files',
  ECONNREFUSED: 'nothing listens on that port',
  EHOSTUNREACH: 'the host is unreachable',
  ENETUNREACH: 'the network is unreachable',
  EINVAL: 'the address cannot be used from here',
  EMSGSIZE: 'the packet is too long',
};

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? 'unknown';
}

/** The error for a failed `action`, such as "bind", with the system's error as its cause. */
export function socketError(
  call: string,
  action: string,
  where: UdpAddress,
  cause: unknown,
): VoicebandError {
  const code = codeOf(cause);
  const reason = `${CAUSES[code] ?? 'the system refused'} (${code})`;
  const message = `${call}: cannot ${action} ${formatUdpAddress(where)}: ${reason}`;
  return new VoicebandError('ERR_SM_OS_RESOURCE_PROBLEM', message, { cause });
}

/** The datagrams that may wait for the system to send them. */
const MAX_QUEUED = 64;

/** A bound socket. One receiver and any number of transmitters hold it, and the last closes it. */
export class SharedSocket implements UdpAddress {
  readonly socket: Socket;
  readonly address: string;
  readonly port: number;
  /** Gets the errors that the network sends back. */
  onError: ((error: Error) => void) | undefined = undefined;
  readonly #table: SocketTable;
  #holders = 1;
  #room = 0;
  #isClosed = false;

  constructor(table: SocketTable, socket: Socket, address: string) {
    this.#table = table;
    this.socket = socket;
    this.address = address;
    this.port = socket.address().port;
    socket.on('error', (error) => this.onError?.(error));
    socket.unref();
  }

  /** Takes a place in the send queue, if there is one. The system is asked only when it could be full. */
  reserve(): boolean {
    if (this.#isClosed) return false;
    if (this.#room <= 0) this.#room = MAX_QUEUED - this.socket.getSendQueueCount();
    return this.#room-- > 0;
  }

  hold(): this {
    this.#holders++;
    return this;
  }

  release(): void {
    if (--this.#holders === 0) this.close();
  }

  /** Closes it, whoever holds it. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#table.forget(this);
    this.#table.outbox.flush();
    this.socket.close();
  }
}

/** The sockets that one module has bound. */
export class SocketTable {
  static readonly #ofHost = new WeakMap<Host, SocketTable>();
  readonly outbox: Outbox;
  readonly #byPort = new Map<number, SharedSocket[]>();

  constructor(host: Host) {
    this.outbox = new Outbox(host as Engine);
  }

  static of(host: Host): SocketTable {
    const table = this.#ofHost.get(host) ?? new SocketTable(host);
    this.#ofHost.set(host, table);
    return table;
  }

  onPort(port: number): readonly SharedSocket[] {
    return this.#byPort.get(port) ?? [];
  }

  /** The socket that has this address, perhaps by having them all. */
  find(address: string, port: number): SharedSocket | undefined {
    const addresses = [address, wildcardFor(address)];
    return this.onPort(port).find((each) => addresses.includes(each.address));
  }

  forget(shared: SharedSocket): void {
    const others = this.onPort(shared.port).filter((each) => each !== shared);
    if (others.length > 0) this.#byPort.set(shared.port, others);
    else this.#byPort.delete(shared.port);
  }

  closeAll(): void {
    for (const shared of [...this.#byPort.values()].flat()) shared.close();
  }

  /** Binds a new socket, which the caller then holds. It rejects with the system's error. */
  bind(address: string, port: number): Promise<SharedSocket> {
    return new Promise((resolve, reject) => {
      const ipv6Only = isIpv6(address);
      const socket = createSocket({ type: ipv6Only ? 'udp6' : 'udp4', ipv6Only, lookup: noLookup });
      const fail = (error: Error): void => {
        socket.close();
        reject(error);
      };
      socket.once('error', fail);
      socket.bind({ address, port, exclusive: true }, () => {
        socket.off('error', fail);
        const shared = new SharedSocket(this, socket, address);
        this.#byPort.set(shared.port, [...this.onPort(shared.port), shared]);
        resolve(shared);
      });
    });
  }
}

/** The error for an object that closed while its socket was being bound. */
export function closedMeanwhile(call: string): VoicebandError {
  const message = `${call}: it was stopped before its port was bound`;
  return new VoicebandError('ERR_SM_NO_SUCH_CHANNEL', message);
}
