/**
 * The two encodings of IFP. A packet does not say which it uses: `T38FaxVersion` 0 and 1 mean
 * `1998`, and later ones `2002`. spandsp uses `2002` for version 1 as well.
 */
export type T38Syntax = '1998' | '2002';

/** A tone, or the start of a modem's signal. */
export type T38Indicator =
  | 'no-signal'
  | 'cng'
  | 'ced'
  | 'v21-preamble'
  | 'v27-2400-training'
  | 'v27-4800-training'
  | 'v29-7200-training'
  | 'v29-9600-training'
  | 'v17-7200-short-training'
  | 'v17-7200-long-training'
  | 'v17-9600-short-training'
  | 'v17-9600-long-training'
  | 'v17-12000-short-training'
  | 'v17-12000-long-training'
  | 'v17-14400-short-training'
  | 'v17-14400-long-training'
  | 'v8-ansam'
  | 'v8-signal'
  | 'v34-cntl-channel-1200'
  | 'v34-pri-channel'
  | 'v34-cc-retrain'
  | 'v33-12000-training'
  | 'v33-14400-training';

/** The modem that carries some data. */
export type T38DataType =
  | 'v21'
  | 'v27-2400'
  | 'v27-4800'
  | 'v29-7200'
  | 'v29-9600'
  | 'v17-7200'
  | 'v17-9600'
  | 'v17-12000'
  | 'v17-14400'
  | 'v8'
  | 'v34-pri-rate'
  | 'v34-cc-1200'
  | 'v34-pri-ch'
  | 'v33-12000'
  | 'v33-14400';

/** What a field holds or marks. The last four exist in the 2002 syntax alone. */
export type IfpFieldType =
  | 'hdlc-data'
  | 'hdlc-sig-end'
  | 'hdlc-fcs-ok'
  | 'hdlc-fcs-bad'
  | 'hdlc-fcs-ok-sig-end'
  | 'hdlc-fcs-bad-sig-end'
  | 't4-non-ecm-data'
  | 't4-non-ecm-sig-end'
  | 'cm-message'
  | 'jm-message'
  | 'ci-message'
  | 'v34rate';

/** One field of a data packet. */
export interface IfpField {
  /** What it holds or marks. */
  readonly type: IfpFieldType;
  /** 1 to 65535 octets, with the first bit on the line in the most significant place. */
  readonly data?: Uint8Array;
}

/** One IFP packet (T.38 Annex A). */
export type IfpPacket =
  | {
      /** A tone, or the start of a signal. */
      readonly type: 'indicator';
      /** Which one. */
      readonly indicator: T38Indicator;
    }
  | {
      /** Data, or the marks that end it. */
      readonly type: 'data';
      /** The modem that carries it. */
      readonly dataType: T38DataType;
      /** In the order of the line. */
      readonly fields: readonly IfpField[];
    };

export const SYNTAXES: readonly T38Syntax[] = ['1998', '2002'];

// Each list is in the order of its values on the wire.
export const INDICATORS: readonly T38Indicator[] = [
  'no-signal',
  'cng',
  'ced',
  'v21-preamble',
  'v27-2400-training',
  'v27-4800-training',
  'v29-7200-training',
  'v29-9600-training',
  'v17-7200-short-training',
  'v17-7200-long-training',
  'v17-9600-short-training',
  'v17-9600-long-training',
  'v17-12000-short-training',
  'v17-12000-long-training',
  'v17-14400-short-training',
  'v17-14400-long-training',
  'v8-ansam',
  'v8-signal',
  'v34-cntl-channel-1200',
  'v34-pri-channel',
  'v34-cc-retrain',
  'v33-12000-training',
  'v33-14400-training',
];

export const DATA_TYPES: readonly T38DataType[] = [
  'v21',
  'v27-2400',
  'v27-4800',
  'v29-7200',
  'v29-9600',
  'v17-7200',
  'v17-9600',
  'v17-12000',
  'v17-14400',
  'v8',
  'v34-pri-rate',
  'v34-cc-1200',
  'v34-pri-ch',
  'v33-12000',
  'v33-14400',
];

export const FIELD_TYPES: readonly IfpFieldType[] = [
  'hdlc-data',
  'hdlc-sig-end',
  'hdlc-fcs-ok',
  'hdlc-fcs-bad',
  'hdlc-fcs-ok-sig-end',
  'hdlc-fcs-bad-sig-end',
  't4-non-ecm-data',
  't4-non-ecm-sig-end',
  'cm-message',
  'jm-message',
  'ci-message',
  'v34rate',
];
