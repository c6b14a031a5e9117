import {
  type Absence,
  ABSENCE_LETTERS,
  type CallDetails,
  checksumOf,
  MDMF_INDICATOR,
  MESSAGE,
  type MessageParameter,
  PARAMETER,
  SDMF_INDICATOR,
} from './format';

interface Fields extends Omit<CallDetails, 'parameters'> {
  readonly on?: boolean;
  readonly messageCount?: number;
}

type Message = CallDetails & { readonly format: 'sdmf' | 'mdmf' } & (
    | { readonly status: 'callerid' }
    | { readonly status: 'vmwi'; readonly on: boolean; readonly messageCount?: number }
  );

const textOf = (bytes: Uint8Array): string => String.fromCharCode(...bytes);

function absenceOf(text: string): Absence | undefined {
  return (Object.keys(ABSENCE_LETTERS) as Absence[]).find((key) => ABSENCE_LETTERS[key] === text);
}

function readTime(text: string): Fields | undefined {
  // An exchange whose clock has not been set sends these.
  if (/^(0{8}| {8})$/.test(text)) return {};
  if (!/^\d{8}$/.test(text)) return;
  const [month, day, hour, minute] = [0, 2, 4, 6].map((at) => Number(text.slice(at, at + 2)));
  const isValid = month >= 1 && month <= 12 && day >= 1 && day <= 31 && hour < 24 && minute < 60;
  return isValid ? { month, day, hour, minute } : undefined;
}

function readNumber(text: string): Fields | undefined {
  // Some gateways put the letter here in the multiple-data format too.
  const numberAbsence = absenceOf(text);
  if (numberAbsence) return { numberAbsence };
  if (!/^[\d+*#() -]*$/.test(text)) return;
  return text.trim() === '' ? {} : { number: text.trim() };
}

function splitParameters(body: Uint8Array): MessageParameter[] | undefined {
  const parameters = [];
  for (let at = 0; at < body.length; at += 2 + body[at + 1]) {
    if (at + 2 > body.length || at + 2 + body[at + 1] > body.length) return;
    parameters.push({ id: body[at], bytes: body.slice(at + 2, at + 2 + body[at + 1]) });
  }
  return parameters;
}

/** A parameter's fields, `other` if it has none of its own, or nothing if it is malformed. */
function readParameter(
  type: number,
  { id, bytes }: MessageParameter,
): Fields | 'other' | undefined {
  const text = textOf(bytes);
  if (id === PARAMETER.time) return readTime(text);
  if (id === PARAMETER.number) return readNumber(text);
  if (id === PARAMETER.name) return text === '' ? {} : { name: text };
  if (id === PARAMETER.numberAbsence || id === PARAMETER.nameAbsence) {
    if (bytes.length !== 1) return;
    const absence = absenceOf(text);
    if (absence === undefined) return 'other';
    return id === PARAMETER.nameAbsence ? { nameAbsence: absence } : { numberAbsence: absence };
  }
  if (type !== MESSAGE.waiting || bytes.length !== 1) return 'other';
  if (id === PARAMETER.messageCount) return { messageCount: bytes[0] };
  if (id === PARAMETER.indicator && bytes[0] === MDMF_INDICATOR.on) return { on: true };
  if (id === PARAMETER.indicator && bytes[0] === MDMF_INDICATOR.off) return { on: false };
  return 'other';
}

function readMultiple(type: number, body: Uint8Array): Message | undefined {
  const all = splitParameters(body);
  if (all === undefined || all.length === 0) return;
  const parameters: MessageParameter[] = [];
  let fields: Fields = {};
  for (const parameter of all) {
    const isRepeat = all.find(({ id }) => id === parameter.id) !== parameter;
    const read = isRepeat ? 'other' : readParameter(type, parameter);
    if (read === undefined) return;
    if (read === 'other') parameters.push(parameter);
    else fields = { ...fields, ...read };
  }
  const details = { format: 'mdmf' as const, ...fields, parameters };
  if (type === MESSAGE.call) return { status: 'callerid', ...details };
  return fields.on === undefined ? undefined : { status: 'vmwi', on: fields.on, ...details };
}

/** Reads a message from type to checksum. One whose checksum or structure is wrong gives nothing. */
export function decodeMessage(bytes: Uint8Array): Message | undefined {
  if (bytes.length !== bytes[1] + 3 || checksumOf(bytes) !== 0) return;
  const [type] = bytes;
  const body = bytes.subarray(2, -1);
  if (type === MESSAGE.call || type === MESSAGE.waiting) return readMultiple(type, body);
  if (type === MESSAGE.sdmfCall) {
    const time = readTime(textOf(body.subarray(0, 8)));
    const number = readNumber(textOf(body.subarray(8)));
    return (
      time && number && { status: 'callerid', format: 'sdmf', ...time, ...number, parameters: [] }
    );
  }
  if (type !== MESSAGE.sdmfWaiting || body.length !== 3) return;
  const on = body[0] === SDMF_INDICATOR.on;
  if (body.some((byte) => byte !== SDMF_INDICATOR[on ? 'on' : 'off'])) return;
  return { status: 'vmwi', format: 'sdmf', on, parameters: [] };
}
