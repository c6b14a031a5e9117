import type { CallDetails } from '../messages/format';
import type { CallerIdModem } from '../signals';

/** When a signal was on the line, and how loud. */
export interface SignalSpan {
  /** Where it began, in media time. An FSK message begins with its seizure or its marks. */
  readonly startMs: number;
  /** How long it lasted, to the end of a message's last byte or key. */
  readonly durationMs: number;
  /** The level of the mark tone, or of each tone of a pair. */
  readonly levelDbm0: number;
}

/** A caller's identity. */
export interface CallerId extends SignalSpan, CallDetails {
  /** Always `callerid`. */
  readonly status: 'callerid';
  /** A single-data message, a multiple-data message, or keys. */
  readonly format: 'sdmf' | 'mdmf' | 'dtmf';
  /** For FSK, the modem that it came by. */
  readonly modem?: CallerIdModem;
  /** For FSK, the whole message from type to checksum. */
  readonly bytes?: Uint8Array;
  /** For DTMF, all the keys with their marks. */
  readonly keys?: string;
  /** For DTMF, the number that forwarded the call. FSK has it as parameter 0x1A. */
  readonly redirectingNumber?: string;
}

/** An order to turn the message-waiting lamp on or off. */
export interface MessageWaiting extends SignalSpan, CallDetails {
  /** Always `vmwi`. */
  readonly status: 'vmwi';
  /** Whether a message is waiting. */
  readonly on: boolean;
  /** How many are, if the exchange says. */
  readonly messageCount?: number;
  /** A single-data message or a multiple-data message. */
  readonly format: 'sdmf' | 'mdmf';
  /** The modem that it came by. */
  readonly modem: CallerIdModem;
  /** The whole message from type to checksum. */
  readonly bytes: Uint8Array;
}

/** The alerting tone of 2130 and 2750 Hz: Bellcore's CAS, or ETSI's DT-AS. */
export interface Cas extends SignalSpan {
  /** Always `cas`. */
  readonly status: 'cas';
}

/** Anything that a {@link CallerIdListener} reports. */
export type CallerIdReport = CallerId | MessageWaiting | Cas;
