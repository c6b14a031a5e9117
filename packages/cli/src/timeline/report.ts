import { clockTime } from '../terminal/text';
import type { Hearer } from './hearer';
import type { Entry } from './timeline';

/** Turns the timeline of one input into lines of output. */
export interface Report {
  opening(): string[];
  /** Remarks for people, such as that a stream has begun. */
  remarks(lines: readonly string[]): readonly string[];
  line(entry: Entry): string;
  closing(heardMs: number): string[];
}

/** One JSON object for each event, and nothing else. `common` holds fields that all of them get. */
export function jsonReport(common: Record<string, string>): Report {
  return {
    opening: () => [],
    remarks: () => [],
    line({ channel, origin, event: { type, startMs, durationMs, ...fields } }) {
      const times = { startMs: Math.round(startMs), durationMs: Math.round(durationMs) };
      return JSON.stringify({ type, channel, ...times, ...fields, ...origin, ...common });
    },
    closing: () => [],
  };
}

/** The most characters of one channel's digest. The timeline itself has no limit. */
export const LONGEST_DIGEST = 10_000;

interface Digest {
  readonly label: string;
  readonly channel: number;
  text: string;
  leftOut: number;
}

interface TextReportOptions {
  readonly title: string;
  readonly hearers: readonly Hearer[];
  /** False where there is only one channel, whose number would be clutter. */
  readonly namesChannels: boolean;
}

/** A timeline for people, closed by each channel's digests. */
export function textReport({ title, hearers, namesChannels }: TextReportOptions): Report {
  const digests = new Map<string, Digest>();
  let heardAny = false;

  function addToDigest({ channel, event, hearer }: Entry): void {
    if (!hearer.digest) return;
    const { label } = hearer.digest;
    const key = `${channel} ${label}`;
    const digest = digests.get(key) ?? { label, channel, text: '', leftOut: 0 };
    digests.set(key, digest);
    if (digest.text.length < LONGEST_DIGEST) digest.text += hearer.digest.piece(event);
    else digest.leftOut += 1;
  }

  function digestLine({ label, channel, text, leftOut }: Digest): string {
    const where = namesChannels ? ` on channel ${channel}` : '';
    return `${label}${where}: ${text}${leftOut > 0 ? ` and ${leftOut} more` : ''}`;
  }

  return {
    opening: () => [title],
    remarks: (lines) => lines,
    line(entry) {
      const { channel, event, hearer } = entry;
      heardAny = true;
      addToDigest(entry);
      return [
        clockTime(event.startMs).padStart(10),
        ...(namesChannels ? [`channel ${channel}`] : []),
        `${Math.round(event.durationMs)} ms`.padStart(8),
        hearer.describe(event),
      ].join('  ');
    },
    closing(heardMs) {
      const subjects = hearers.map(({ subject }) => subject).join(', ');
      if (!heardAny) return [`Nothing heard in ${clockTime(heardMs)} (listened for ${subjects}).`];
      return [...digests.values()].sort((a, b) => a.channel - b.channel).map(digestLine);
    },
  };
}
