import { isIP, SocketAddress } from 'node:net';
import * as z from 'zod';
import { option } from '../options';

/** One end of a UDP flow. */
export interface UdpAddress {
  /** An IPv4 or IPv6 address in numbers. Host names are not looked up. */
  readonly address: string;
  /** From 1 to 65535. */
  readonly port: number;
}

/** Where a transmitter sends from. */
export interface UdpSource {
  /** By default that of the receiver on `port`, or else one that can reach the destination. */
  readonly address?: string | undefined;
  /** A free one by default, or with 0. A receiver's port means that receiver's own socket. */
  readonly port?: number | undefined;
}

/** The ports from which a receiver may choose. */
export interface PortRange {
  /** The lowest. */
  readonly min: number;
  /** The highest, which is included. */
  readonly max: number;
}

const HIGHEST_PORT = 65535;

export function isIpv6(address: string): boolean {
  return address.includes(':');
}

/** An IPv6 address has many spellings. This is the one that sockets report. */
function canonical(address: string): string {
  if (!isIpv6(address)) return address;
  const [numbers, ...zone] = address.split('%');
  return [new SocketAddress({ address: numbers, family: 'ipv6' }).address, ...zone].join('%');
}

export function isLoopback(address: string): boolean {
  return address === '::1' || address.startsWith('127.');
}

/** The address that stands for every interface, in the family of `address`. */
export function wildcardFor(address: string): string {
  return isIpv6(address) ? '::' : '0.0.0.0';
}

/** Writes an address as `127.0.0.1:5004` or `[::1]:5004`. */
export function formatUdpAddress({ address, port }: UdpAddress): string {
  return isIpv6(address) ? `[${address}]:${port}` : `${address}:${port}`;
}

function address(): z.ZodType<string> {
  const error = 'an IPv4 or IPv6 address in numbers, such as 127.0.0.1 or ::1';
  return z
    .string({ error })
    .refine((text) => isIP(text) !== 0, { error })
    .transform(canonical);
}

/** Schemas of network options, for `parseOptions`. IPv6 addresses come out in their short form. */
export const udpOption = {
  /** An IPv4 or IPv6 address. */
  address,
  /** The address that a receiver binds to: 127.0.0.1 unless one is given. */
  localAddress(): z.ZodType<string> {
    return address().default('127.0.0.1');
  },
  /** An optional port to bind to. 0 means any. */
  localPort(): z.ZodType<number | undefined> {
    return option.integer(0, HIGHEST_PORT).optional();
  },
  /** An optional {@link PortRange}. */
  portRange(): z.ZodOptional<z.ZodType<PortRange>> {
    const port = option.integer(1, HIGHEST_PORT);
    return z
      .strictObject({ min: port, max: port })
      .refine(({ min, max }) => min <= max, { path: ['max'], error: 'no less than min' })
      .optional();
  },
  /** A {@link UdpAddress}. */
  destination(): z.ZodType<UdpAddress> {
    return z.strictObject({ address: address(), port: option.integer(1, HIGHEST_PORT) });
  },
  /** An optional {@link UdpSource}. */
  source(): z.ZodOptional<z.ZodType<UdpSource>> {
    const port = option.integer(0, HIGHEST_PORT).optional();
    return z.strictObject({ address: address().optional(), port }).optional();
  },
};
