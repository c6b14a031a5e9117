import type { G711Law } from '@voiceband/core';
import type { FskPreset, FskTones } from './presets';

/** Characters between a start bit and a stop bit, the lowest bit first, with no parity. */
export interface AsyncEncoding {
  /** Needs the firmware `asytx` to send; to receive, `fskasyrx` on FSK and `asyrx` on raw. */
  type: 'async';
  /** 1 to 16, and 8 by default. Past 8, a character takes two octets, the lower first. */
  dataBits?: number;
  /** All the stop bits that are sent: 1 (the default) to 16, on FSK in halves. A receiver needs one. */
  stopBits?: number;
}

/** Frames between flags, with zeros stuffed in and a CRC. */
export interface HdlcEncoding {
  /** Needs the firmware `hdlctx` to send; to receive, `hdlcrx`, and on FSK `fskpll`. */
  type: 'hdlc';
  /** The size of the CRC: 0 (none) to 32, and 16 by default. */
  crcBits?: number;
  /** Bit n stands for xⁿ, and the top term may be left out. Sizes 16 and 32 default to HDLC's own. */
  crcPolynomial?: number;
  /**
   * The flags in a row before the first frame, and again after idle or junk: 1 to 1000. By
   * default a transmitter sends 4 and a receiver needs 1.
   */
  initialFlags?: number;
  /** How many 1s in a row make a receiver report `idle`: 7 to 65535, or 0 (the default) for never. */
  idleOnes?: number;
}

/**
 * How octets become bits. A name alone takes the defaults. `sync` is bare octets, the lowest bit
 * first (firmware `synctx`; `syncrx`, and on FSK `fskpll`). `none` is for raw alone: bare octets,
 * the highest bit first.
 */
export type Encoding = 'async' | 'sync' | 'hdlc' | 'none' | AsyncEncoding | HdlcEncoding;

/** What every protocol takes. */
export interface HalfConfig {
  /** The size of the buffer: 16 to 1048576 octets, and 4096 by default. */
  bufferOctets?: number;
  /** Closes the half, and frees it. */
  signal?: AbortSignal;
}

/** What both directions of FSK take: a preset, or a rate and two tones, or some of each. */
export interface FskConfig extends HalfConfig, Partial<FskTones> {
  /** Supplies the rate and tones that are not given. */
  preset?: FskPreset;
  /** Defaults to `async`. */
  encoding?: Encoding;
}

/** Sends FSK with continuous phase. */
export interface FskTxConfig extends FskConfig {
  /** Needs the firmware `fsktx`. */
  protocol: 'fsk-tx';
  /** -60 to 3, and -13 by default. */
  levelDbm0?: number;
}

/**
 * Receives FSK.
 *
 * Matched filters measure both tones four to eight times in each bit. A character is timed by all
 * its edges, and decided against the amplitudes that the two tones have had so far, which undoes
 * twist. Once a line has proved good, most bits are read from one or two measurements, and any
 * doubt sends them the long way. While there is no carrier, a quick estimate of steadiness turns
 * away nearly all speech and noise. `reverseChannelFilter` costs several times as much for V.23.
 */
export interface FskRxConfig extends FskConfig {
  /** Needs the firmware `fskrx`. */
  protocol: 'fsk-rx';
  /** The shortest carrier that counts: 0 (the default) to 2000. Its first data is not lost. */
  carrierOnMs?: number;
  /** The longest dropout that does not end the carrier: 0 to 2000, and 20 by default. */
  carrierOffMs?: number;
  /** The weakest signal that counts: -90 to 0, and -48 by default. */
  minLevelDbm0?: number;
  /** Whether to filter out the other channel of a duplex line. The default is true up to 600 bit/s. */
  reverseChannelFilter?: boolean;
  /** Whether to report `metric` before `finished`. */
  reportMetric?: boolean;
}

/** Sends text to a TTY in Baudot code, with the shifts that it needs. */
export interface TtyTxConfig extends HalfConfig {
  /** Needs the firmware `fsktx` and `asytx`. */
  protocol: 'tty-tx';
  /** 45.45 (the default) or 50 baud. */
  preset?: 'tty45' | 'tty50';
  /** -60 to 3, and -13 by default. */
  levelDbm0?: number;
}

/** Receives text from a TTY, at 45.45 or 50 baud, as ASCII. */
export interface TtyRxConfig extends HalfConfig {
  /** Needs the firmware `ttyasyrx`. */
  protocol: 'tty-rx';
  /** Whether each shift is delivered too, as the card does: 0xFF for letters, 0xFE for figures. */
  reportShifts?: boolean;
  /** Whether a space returns to letters, as some senders take for granted. V.18's do not. */
  unshiftOnSpace?: boolean;
  /** The weakest signal that counts: -90 to 0, and -48 by default. */
  minLevelDbm0?: number;
}

/** What both directions of raw data take. The line is 8000 G.711 octets a second. */
export interface RawConfig extends HalfConfig {
  /** Defaults to `none`. */
  encoding?: Encoding;
  /** The bits of each line octet that carry data, as in I.460. 0 means 0xFF, the default. */
  mask?: number;
  /** XORed with each line octet. Defaults to 0. */
  xor?: number;
  /** The law of the line's sources and sinks. Defaults to `alaw`; `ulaw` receives 0x7F as 0xFF. */
  law?: G711Law;
}

/** Sends bits in the line's own octets. */
export interface RawTxConfig extends RawConfig {
  /** Needs the firmware `datatx`. */
  protocol: 'raw-tx';
}

/** Receives bits from the line's own octets. */
export interface RawRxConfig extends RawConfig {
  /** Needs the firmware `datarx`. */
  protocol: 'raw-rx';
}

/** What both directions of a fax modem take. */
export interface ModemConfig extends HalfConfig {
  /** V.27ter has 2400 and 4800, V.29 has 7200 and 9600, and V.17 those two, 12000 and 14400. */
  bitRate: number;
  /** `sync` (the default) or `hdlc`. */
  encoding?: Encoding;
}

/** Sends V.27ter, V.29 or V.17. Each carrier opens with a training. */
export interface ModemTxConfig extends ModemConfig {
  /** Needs the firmware `v27tx`, `v29tx` or `v17tx`. */
  protocol: 'v27-tx' | 'v29-tx' | 'v17-tx';
  /** -60 to 3, and -13 by default. Above about -2 the peaks are clipped, which some receivers cannot mend. */
  levelDbm0?: number;
  /** Whether to send the short training, which V.29 lacks. */
  shortTraining?: boolean;
  /** Whether the tone for talker echo protection comes first. T.4 asks for it with V.27ter. */
  tep?: boolean;
}

/** What a long training has taught a receiver about its line. */
export interface ModemEqualizer {
  /** The equaliser's coefficients. */
  readonly taps: readonly number[];
  /** How much slower than nominal the sender's clock is. */
  readonly clockOffsetPpm: number;
}

/**
 * Receives V.27ter, V.29 or V.17, after a long or a short training.
 *
 * It trains an equaliser with two taps a symbol by going over the training several times, and
 * decodes V.17 with the Viterbi algorithm. It restores peaks that full scale has clipped. Noise, tones
 * and V.21 raise no carrier. Sync data starts at the first bit after the training.
 */
export interface ModemRxConfig extends ModemConfig {
  /** Needs the firmware `v27rx`, `v29rx` or `v17rx`. */
  protocol: 'v27-rx' | 'v29-rx' | 'v17-rx';
  /** The longest hole that does not end the carrier: 10 to 500, and 45 by default. */
  carrierOffMs?: number;
  /** The weakest training that counts: -90 to 0, and -48 by default. */
  minLevelDbm0?: number;
  /** The `equalizer` of an earlier receiver of this modem on this line, for short trainings. */
  equalizer?: ModemEqualizer | undefined;
}

/** A protocol for a channel's output half. */
export type TxConfig = FskTxConfig | TtyTxConfig | RawTxConfig | ModemTxConfig;

/** A protocol for a channel's input half. */
export type RxConfig = FskRxConfig | TtyRxConfig | RawRxConfig | ModemRxConfig;
