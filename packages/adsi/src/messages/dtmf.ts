// Caller ID as DTMF keys. Networks differ in the marks that they put around the number.
import type { Absence } from './format';

/** The marks around the number: `A…C` as in ETSI EN 300 659-1, `A…#`, `D…C`, or `…#` alone. */
export type DtmfForm = 'a-c' | 'a-hash' | 'd-c' | 'hash';

interface DtmfDetails {
  readonly number?: string;
  readonly numberAbsence?: Absence;
  readonly redirectingNumber?: string;
}

const ETSI_CODES: Record<Absence, string> = { anonymous: '10', 'out-of-area': '00' };
/** Denmark's 2 is an international call, and its 3 a technical failure. */
const DANISH_CODES: Record<Absence, string> = { anonymous: '1', 'out-of-area': '3' };

export function encodeKeys(form: DtmfForm, details: DtmfDetails): string {
  const { number = '', numberAbsence, redirectingNumber } = details;
  if (form === 'a-c') {
    const redirection = redirectingNumber === undefined ? '' : `D${redirectingNumber}`;
    return numberAbsence
      ? `${redirection}B${ETSI_CODES[numberAbsence]}C`
      : `A${number}${redirection}C`;
  }
  if (form === 'a-hash') return numberAbsence ? `D${DANISH_CODES[numberAbsence]}#` : `A${number}#`;
  return form === 'd-c' ? `D${number}C` : `${number}#`;
}

/** Reads keys up to their end mark. Keys in no known form give nothing. */
export function decodeKeys(keys: string): DtmfDetails | undefined {
  if (/^D[123]#$/.test(keys)) {
    return { numberAbsence: keys[1] === DANISH_CODES.anonymous ? 'anonymous' : 'out-of-area' };
  }
  const plain = /^(?:[AD]?(\d{3,20})#|D(\d{3,20})C)$/.exec(keys);
  if (plain) return { number: plain[1] ?? plain[2] };

  // A call that was forwarded more than once lists each number. The first is kept.
  const parts = /^(?:A(\d{3,20}))?(?:D(\d{3,20})(?:D\d{3,20})*)?(?:B(\d\d))?C$/.exec(keys);
  if (parts === null) return;
  const [, number, redirectingNumber, code] = parts as (string | undefined)[];
  const numberAbsence = (Object.keys(ETSI_CODES) as Absence[]).find(
    (key) => ETSI_CODES[key] === code,
  );
  if (number === undefined && numberAbsence === undefined) return;
  return {
    ...(number && { number }),
    ...(numberAbsence && { numberAbsence }),
    ...(redirectingNumber && { redirectingNumber }),
  };
}
