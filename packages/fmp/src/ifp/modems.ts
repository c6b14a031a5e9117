import type { T38DataType, T38Indicator } from './types';

interface Modem {
  readonly bitRate: number;
  /** What announces it, when nothing says otherwise. */
  readonly indicator: T38Indicator;
}

export const MODEMS: Record<T38DataType, Modem> = {
  v21: { bitRate: 300, indicator: 'v21-preamble' },
  'v27-2400': { bitRate: 2400, indicator: 'v27-2400-training' },
  'v27-4800': { bitRate: 4800, indicator: 'v27-4800-training' },
  'v29-7200': { bitRate: 7200, indicator: 'v29-7200-training' },
  'v29-9600': { bitRate: 9600, indicator: 'v29-9600-training' },
  'v17-7200': { bitRate: 7200, indicator: 'v17-7200-long-training' },
  'v17-9600': { bitRate: 9600, indicator: 'v17-9600-long-training' },
  'v17-12000': { bitRate: 12000, indicator: 'v17-12000-long-training' },
  'v17-14400': { bitRate: 14400, indicator: 'v17-14400-long-training' },
  v8: { bitRate: 300, indicator: 'v8-signal' },
  'v34-pri-rate': { bitRate: 1200, indicator: 'v34-cntl-channel-1200' },
  'v34-cc-1200': { bitRate: 1200, indicator: 'v34-cntl-channel-1200' },
  'v34-pri-ch': { bitRate: 33600, indicator: 'v34-pri-channel' },
  'v33-12000': { bitRate: 12000, indicator: 'v33-12000-training' },
  'v33-14400': { bitRate: 14400, indicator: 'v33-14400-training' },
};

export function announces(indicator: T38Indicator | undefined, dataType: T38DataType): boolean {
  return indicator?.replace('short', 'long') === MODEMS[dataType].indicator;
}

/** How long a gateway's modem needs after an indicator, before it can send data. */
export function leadInMs(indicator: T38Indicator): number {
  // T.30 allows a preamble of 850 ms, but some peers want the full second.
  if (indicator === 'v21-preamble') return 1000;
  // T.30 leaves 75 ms between one signal and the next.
  if (indicator === 'no-signal') return 75;
  if (indicator === 'v27-2400-training') return 943;
  if (indicator === 'v27-4800-training') return 708;
  if (indicator.startsWith('v29')) return 253;
  if (indicator.includes('short')) return 142;
  return indicator.endsWith('training') ? 1393 : 0;
}
