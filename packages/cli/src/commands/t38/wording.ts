import type { T38Counters, T38Message, T38TraceEntry, T38TraceResult } from '@voiceband/fmp';
import { describeFrame, hexOf, reversed } from './t30';

/** One line of a trace. */
export interface Line {
  readonly timeMs: number;
  readonly sequence: number;
  readonly text: string;
  /** What `--json` prints of it. */
  readonly fields: object;
}

export function describeCounters(counters: T38Counters): string {
  const { delivered, repaired, lost, duplicates, late, ignored, restarts } = counters;
  return `${delivered} packets (${repaired} repaired), ${lost} lost, ${duplicates} duplicates, ${late} late, ${ignored} ignored, ${restarts} restarts`;
}

export function describeStream({ recovery, recoveryLevel, syntax }: T38TraceResult): string {
  const transport = recovery === 'rtp' ? 'RTP' : 'UDPTL';
  const protection =
    recoveryLevel === 0
      ? 'no recovery'
      : `${recovery === 'fec' ? 'FEC' : 'redundancy'} ${recoveryLevel}`;
  return `${transport}, ${protection}, ${syntax ?? 'either'} syntax`;
}

const ecmFrameNumber = (message: T38Message): number =>
  message.type === 'frame' &&
  message.good &&
  describeFrame(message.data).name === 'FCD' &&
  message.data.length > 3
    ? reversed(message.data[3])
    : NaN;

/** The pieces of a page share a line, as do ECM frames in a row. */
function continues(previous: T38Message, message: T38Message): boolean {
  if (previous.type === 'image') return message.type === 'image';
  return ecmFrameNumber(message) === ecmFrameNumber(previous) + 1;
}

function word(run: readonly T38Message[], afterDcs: boolean): Pick<Line, 'text' | 'fields'> {
  const [message] = run;
  const bytes = run.reduce((sum, each) => sum + ('data' in each ? each.data.length : 0), 0);
  switch (message.type) {
    case 'indicator':
      return { text: message.indicator + (message.inferred ? ' (inferred)' : ''), fields: message };
    case 'image': {
      const { type, dataType } = message;
      const text = `${afterDcs ? 'TCF (training check)' : 'image'}: ${bytes} bytes, ${dataType}`;
      return { text, fields: { type, dataType, bytes, trainingCheck: afterDcs } };
    }
    case 'frame': {
      const first = ecmFrameNumber(message);
      const { name, detail } =
        run.length > 1
          ? {
              name: 'FCD',
              detail: `frames ${first} to ${first + run.length - 1}, ${bytes - 4 * run.length} bytes`,
            }
          : describeFrame(message.data);
      const text = `${name}${message.good ? '' : ' (bad frame)'}${detail && `: ${detail}`}`;
      const data = name === 'FCD' ? undefined : hexOf(message.data);
      return { text, fields: { ...message, name, detail, data } };
    }
    case 'control': {
      const { type: field, data = new Uint8Array(0) } = message.field;
      const text = `${field}: ${JSON.stringify(Buffer.from(data).toString('latin1'))}`;
      return { text, fields: { type: message.type, field, data: hexOf(data) } };
    }
    case 'end':
      return { text: 'end of signal', fields: message };
    case 'lost':
      return {
        text: `lost ${message.count} packet${message.count === 1 ? '' : 's'}`,
        fields: message,
      };
    case 'malformed':
      return {
        text: `malformed packet: ${hexOf(message.data)}`,
        fields: { ...message, data: hexOf(message.data) },
      };
  }
}

export function linesOf(entries: readonly T38TraceEntry[]): Line[] {
  const lines: Line[] = [];
  let afterDcs = false;
  let hadImage = false;
  for (let start = 0, end = 1; start < entries.length; start = end++) {
    while (end < entries.length && continues(entries[end - 1].message, entries[end].message)) end++;
    const { timeMs, sequence, message } = entries[start];
    const run = entries.slice(start, end).map((entry) => entry.message);
    lines.push({ timeMs, sequence, ...word(run, afterDcs) });
    // The one signal of image data that follows DCS is the training check.
    if (message.type === 'frame') afterDcs = describeFrame(message.data).name === 'DCS';
    if (message.type === 'end' && hadImage) afterDcs = false;
    hadImage = message.type === 'image' || (hadImage && message.type === 'lost');
  }
  return lines;
}
