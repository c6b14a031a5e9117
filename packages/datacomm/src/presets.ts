/** The rate and tones of an FSK signal. */
export interface FskTones {
  /** Bits a second, from 20 to 1800. It may be a fraction. */
  bitRate: number;
  /** The frequency of a 1, from 200 to 3800. */
  markHz: number;
  /** The frequency of a 0, from 200 to 3800. */
  spaceHz: number;
}

/** A standard FSK signal. `originate` and `answer` name the side that sends it. */
export type FskPreset =
  | 'bell202'
  | 'v23'
  | 'v23-600'
  | 'v23-back'
  | 'v21-originate'
  | 'v21-answer'
  | 'bell103-originate'
  | 'bell103-answer'
  | 'tty45'
  | 'tty50';

function tones(bitRate: number, markHz: number, spaceHz: number): Readonly<FskTones> {
  return Object.freeze({ bitRate, markHz, spaceHz });
}

/** The rate and tones of each standard signal. */
export const FSK_PRESETS: Readonly<Record<FskPreset, Readonly<FskTones>>> = Object.freeze({
  bell202: tones(1200, 1200, 2200),
  v23: tones(1200, 1300, 2100),
  'v23-600': tones(600, 1300, 1700),
  'v23-back': tones(75, 390, 450),
  'v21-originate': tones(300, 980, 1180),
  'v21-answer': tones(300, 1650, 1850),
  'bell103-originate': tones(300, 1270, 1070),
  'bell103-answer': tones(300, 2225, 2025),
  tty45: tones(1000 / 22, 1400, 1800),
  tty50: tones(50, 1400, 1800),
});
