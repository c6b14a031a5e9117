import { badParameter, option } from '@voiceband/core/firmware';
import { type UdpAddress, udpOption, type UdpSource } from '@voiceband/core/node';
import * as z from 'zod';
import type { VmpCodecName } from '../codecs/lookup';
import { field, type VmpSampleRate } from '../fields';
import { DIGIT_OF_EVENT } from '../rtp/telephone-event';
import type { VmpPorts } from '../rx/reports';
import { type SrtpConfig, srtpConfigSchema } from '../srtp';
import { PAUSE } from './event-sender';

/** How a transmitter codes its audio. */
export interface VmpTxCodec {
  /**
   * `pcmu`, `pcma`, `l16`, or one that firmware brings, such as `g722`, `opus` or `amr-nb`. The
   * last needs no firmware if the datafeed carries coded frames.
   */
  codec: VmpCodecName;
  /** 0 to 63 or 96 to 127. Defaults to the codec's static type, or else to 96. */
  payloadType?: number;
  /** The far end's `a=fmtp` for that type, such as `useinbandfec=1`, of up to 1024 characters. */
  fmtp?: string;
  /** The audio in each packet. Defaults to 20. G.711 and L16 take 10 to 60 in steps of 10. */
  packetMs?: number;
  /**
   * What pauses become: audio like the rest (`off`, the default), nothing (`suppress`), or
   * descriptions of their noise. AMR and Opus make their own descriptions, and cannot `suppress`.
   */
  vad?: 'off' | 'suppress' | 'comfort-noise';
  /** The payload type of RFC 3389 descriptions. Defaults to 13 at a clock of 8000 Hz, or else to 97. */
  comfortNoisePayloadType?: number;
  /** In bit/s, for a codec that has a choice. */
  bitrate?: number;
  /** For `amr-nb`: octet-aligned framing, instead of the default bandwidth-efficient one. */
  octetAligned?: boolean;
}

/** How a transmitter sends key presses. A setting that is left out stays as it is. */
export interface VmpTxToneOptions {
  /** The payload type of RFC 4733 events. Defaults to 101. */
  payloadType?: number;
  /** The rate in their `a=rtpmap` line. Defaults to the codec's clock. */
  clockRate?: number;
  /** Whether presses in the audio are sent as events. Off by default. */
  convert?: boolean;
  /** Whether they are taken out of the audio. By default they are if they are converted. */
  eliminate?: boolean;
}

/** Options of {@link VmpTx.relay}. */
export interface VmpRelayOptions {
  /** Whether keys go on as events, which is the default. If not, the datafeed is sent while they sound. */
  events?: boolean;
  /**
   * Asked whether to send the datafeed instead, once that has been written. While payloads pass it
   * is asked in the epochs in which the datafeed has audio, and otherwise once a second.
   */
  givesWay?: (isRelaying: boolean) => boolean;
}

/** Options of {@link createVmpTx}. */
export interface VmpTxOptions {
  /**
   * The rate of L16, 8000 by default. A codec with a choice of rates, such as Opus, takes the lowest
   * that holds this one, or by default its highest. Any datafeed is converted to the codec's rate.
   */
  sampleRate?: VmpSampleRate;
  /** Defaults to PCMU, or above 8000 Hz to L16. */
  codec?: VmpTxCodec;
  /** See {@link VmpTx.configTones}. */
  tones?: VmpTxToneOptions;
  /** This end's keys. Without them it sends plain RTP. */
  srtp?: SrtpConfig;
  /** The stream's identifier. Defaults to a random one. */
  ssrc?: number;
  /** The name in its RTCP packets, of up to 255 bytes. Defaults to a random one (RFC 7022). */
  cname?: string;
  /** Closes it. */
  signal?: AbortSignal;
}

/** Where a transmitter sends RTCP. */
export interface VmpRtcpRoute {
  /** Whether RTCP goes the same way as RTP. By default it does if the source is such a receiver. */
  mux?: boolean;
  /** Defaults to the port after RTP's destination. */
  destination?: UdpAddress;
  /** Defaults to the port after RTP's source, if that is given. */
  source?: UdpSource;
  /** The mean time between reports: 100 to 60000, and 5000 by default. */
  intervalMs?: number;
}

/** Where a transmitter sends. */
export interface VmpTxRoute {
  /** The far end's RTP port, or both its ports as a receiver's `ready` gives them. */
  destination: UdpAddress | VmpPorts;
  /** If this is the RTP port of a receiver on the module, its sockets are used, and RTCP reports on its stream. */
  source?: UdpSource | VmpPorts;
  /** With `false`, no RTCP is sent. */
  rtcp?: VmpRtcpRoute | false;
}

/** Options of {@link VmpTx.sendDigits}. */
export interface VmpDigitOptions {
  /** The length of each: 10 to 60000, and 100 by default. */
  durationMs?: number;
  /** The pause after each: 0 to 60000, and 60 by default. */
  gapMs?: number;
  /** The further pause for each comma: 0 to 60000, and 2000 by default. */
  pauseMs?: number;
  /** From -63 to 0, and -10 by default. */
  levelDbm0?: number;
}

export const codecSchema = z.lazy((): z.ZodType<VmpTxCodec> =>
  z.strictObject({
    codec: z.string(),
    payloadType: field.payloadType().optional(),
    fmtp: field.fmtp(),
    packetMs: z.number().optional(),
    vad: z.enum(['off', 'suppress', 'comfort-noise']).optional(),
    comfortNoisePayloadType: field.payloadType().optional(),
    bitrate: z.int().optional(),
    octetAligned: z.boolean().optional(),
  }),
);

export const relaySchema = z.strictObject({
  events: z.boolean().optional(),
  givesWay: z
    .custom<() => boolean>((value) => typeof value === 'function', { error: 'a function' })
    .optional(),
});

export const tonesSchema = z.lazy((): z.ZodType<VmpTxToneOptions> =>
  z.strictObject({
    payloadType: field.payloadType().optional(),
    clockRate: field.clockRate(),
    convert: z.boolean().optional(),
    eliminate: z.boolean().optional(),
  }),
);

export const optionsSchema = z.lazy(() => {
  const error = 'text of 1 to 255 bytes';
  const fits = (text: string): boolean => text !== '' && Buffer.byteLength(text) <= 255;
  return z.strictObject({
    sampleRate: field.sampleRate().optional(),
    codec: codecSchema.optional(),
    tones: tonesSchema.default({}),
    srtp: srtpConfigSchema.optional(),
    ssrc: option.integer(0, 2 ** 32 - 1).optional(),
    cname: z.string({ error }).refine(fits, { error }).optional(),
    signal: option.signal(),
  });
});

export const routeSchema = z.lazy(() =>
  z.strictObject({
    destination: udpOption.destination(),
    source: udpOption.source(),
    // A union would hide which field of the route is wrong.
    rtcp: z.preprocess(
      (value) => (value === false ? null : value),
      z
        .strictObject({
          mux: z.boolean().optional(),
          destination: udpOption.destination().optional(),
          source: udpOption.source(),
          intervalMs: option.integer(100, 60_000).optional(),
        })
        .nullish(),
    ),
  }),
);

const isPorts = (value: unknown): value is VmpPorts =>
  typeof value === 'object' && value !== null && 'rtpPort' in value;

/** Spells out a route that names a receiver's ports, for {@link routeSchema} to check. */
export function withPlainPorts(route: VmpTxRoute): VmpTxRoute {
  if (typeof route !== 'object' || route === null) return route;
  const { destination, source, rtcp = {} } = route;
  const plain = { ...route };
  if (isPorts(source)) plain.source = { address: source.address, port: source.rtpPort };
  if (!isPorts(destination)) return plain;
  const { address, rtpPort, rtcpPort } = destination;
  plain.destination = { address, port: rtpPort };
  if (!rtcp || typeof rtcp !== 'object' || rtcp.mux || rtcp.destination) return plain;
  const isMuxed = rtcpPort === rtpPort && rtcp.mux === undefined && !rtcp.source;
  plain.rtcp = {
    ...rtcp,
    ...(isMuxed ? { mux: true } : { destination: { address, port: rtcpPort } }),
  };
  return plain;
}

export type Route = z.output<typeof routeSchema>;

export const digitOptionsSchema = z.lazy(() =>
  z.strictObject({
    durationMs: option.integer(10, 60_000).default(100),
    gapMs: option.integer(0, 60_000).default(60),
    pauseMs: option.integer(0, 60_000).default(2000),
    levelDbm0: option.number(-63, 0).default(-10),
  }),
);

/** The event codes for the keys or the list that `sendDigits` was given. */
export function codesOf(call: string, digits: string | readonly number[]): readonly number[] {
  if (typeof digits === 'string') {
    return [...digits].map((digit, n) => {
      if (digit === ',') return PAUSE;
      const code = DIGIT_OF_EVENT.indexOf(digit.toUpperCase());
      if (code < 0)
        throw badParameter(call, `digits[${n}]`, digit, `one of ${DIGIT_OF_EVENT} or a comma`);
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
