import {
  type Absence,
  adsirx,
  type CallerId,
  listenForCallerId,
  type MessageWaiting,
} from '@voiceband/adsi';
import { td } from '@voiceband/tonedetect';
import type { Heard, Hearer } from '../hearer';

/** A message's fields, with its bytes in hex. */
type HeardMessage<Report extends CallerId | MessageWaiting> = Omit<
  Report,
  'status' | 'bytes' | 'parameters'
> & {
  readonly type: Report['status'];
  readonly parameters: readonly { id: number; hex: string }[];
  readonly hex?: string;
};

interface HeardCas extends Heard {
  readonly type: 'tone';
  readonly name: 'cas';
  readonly levelDbm0: number;
}

type HeardSignal = HeardMessage<CallerId> | HeardMessage<MessageWaiting> | HeardCas;

const ABSENCES: Record<Absence, string> = { anonymous: 'withheld', 'out-of-area': 'out of area' };
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

const hexOf = (bytes: Uint8Array | number[]): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
const twoDigits = (value = 0): string => String(value).padStart(2, '0');

function heard<Report extends CallerId | MessageWaiting>(report: Report): HeardMessage<Report> {
  const { status, bytes, parameters, ...fields } = report;
  return {
    type: status,
    ...fields,
    parameters: parameters.map(({ id, bytes }) => ({ id, hex: hexOf(bytes) })),
    ...(bytes && { hex: hexOf(bytes) }),
  };
}

function detailsOf(event: Exclude<HeardSignal, HeardCas>): string[] {
  const { number, numberAbsence, name, nameAbsence, month, day, hour, minute } = event;
  return [
    number,
    numberAbsence && `number ${ABSENCES[numberAbsence]}`,
    // The quotes show where text from the line ends.
    name && JSON.stringify(name),
    nameAbsence && `name ${ABSENCES[nameAbsence]}`,
    event.type === 'callerid' && event.redirectingNumber && `by way of ${event.redirectingNumber}`,
    month !== undefined && `${day} ${MONTHS[month - 1]} ${twoDigits(hour)}:${twoDigits(minute)}`,
    ...event.parameters.map(({ id, hex }) => `parameter 0x${hexOf([id])} = ${hex || 'empty'}`),
  ].filter((detail) => typeof detail === 'string');
}

export const callerIdHearer: Hearer<HeardSignal> = {
  subject: 'caller ID',
  firmware: [adsirx, td],
  // A message is noticed by its marks, which follow up to 350 ms of channel seizure.
  noticeMs: 600,
  tailMs: 100,

  listen(channel, report) {
    const listener = listenForCallerId(channel)
      .on('callerid', (message) => report(heard(message)))
      .on('vmwi', (message) => report(heard(message)))
      .on('cas', ({ startMs, durationMs, levelDbm0 }) => {
        report({ type: 'tone', name: 'cas', startMs, durationMs, levelDbm0 });
      })
      .on('error', (error) => {
        throw error;
      });
    return { openSinceMs: () => listener.receivingSinceMs };
  },

  describe(event) {
    if (event.type === 'tone') return `CAS alerting tone at ${event.levelDbm0.toFixed(1)} dBm0`;
    if (event.type === 'callerid') return `caller ID: ${detailsOf(event).join(', ') || 'empty'}`;
    const count = event.messageCount === undefined ? [] : [`count ${event.messageCount}`];
    return `message waiting: ${[event.on ? 'on' : 'off', ...count, ...detailsOf(event)].join(', ')}`;
  },
};
