import { listenFor, td } from '@voiceband/tonedetect';
import type { Heard, Hearer } from '../hearer';

interface HeardDigit extends Heard {
  readonly type: 'dtmf';
  readonly digit: string;
  readonly levelDbm0: number;
  readonly source: 'inband' | 'rfc4733';
}

export const digitHearer: Hearer<HeardDigit> = {
  subject: 'digits',
  firmware: [td],
  // The detector looks back at most 160 ms for the start of a press.
  noticeMs: 200,
  tailMs: 100,

  listen(channel, report) {
    let pressedAtMs: number | undefined;
    listenFor(channel, { digits: true })
      .on('digit-start', ({ startMs }) => (pressedAtMs = startMs))
      .on('digit', ({ digit, startMs, durationMs, levelDbm0 }) => {
        // The next key may already be down.
        if (pressedAtMs !== undefined && pressedAtMs < startMs + durationMs / 2) {
          pressedAtMs = undefined;
        }
        report({ type: 'dtmf', startMs, durationMs, digit, levelDbm0, source: 'inband' });
      });
    return { openSinceMs: () => pressedAtMs };
  },

  describe: ({ digit, levelDbm0, source }) =>
    `digit ${digit} at ${levelDbm0.toFixed(1)} dBm0${source === 'rfc4733' ? ' (RFC 4733)' : ''}`,
  digest: { label: 'Digits', piece: ({ digit }) => digit },
};
