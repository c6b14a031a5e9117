/** A country's set of tones. `eu` stands for the countries that use 425 Hz. */
export type TonePlan = 'us' | 'uk' | 'eu';

/** The tones that can be played by name. */
export type ToneName =
  | 'dial'
  | 'ringback'
  | 'busy'
  | 'reorder'
  | 'congestion'
  | 'unobtainable'
  | 'intercept'
  | 'sit'
  | 'fax-cng'
  | 'fax-ced'
  | 'cas'
  | 'beep';

/** One or two sines, then silence. */
type Step = readonly [frequenciesHz: readonly number[], onMs: number, offMs: number];

export interface NamedTone {
  /** The level of each sine. */
  readonly levelDbm0: number;
  readonly steps: readonly Step[];
}

interface ToneFamily {
  /** Whether it goes on until it is stopped. The others are played once. */
  readonly repeats: boolean;
  /** Its form in each plan that has it. The first is the default. */
  readonly plans: Partial<Record<TonePlan, NamedTone>>;
}

export const PLANS = ['us', 'uk', 'eu'] as const;

const tone = (levelDbm0: number, ...steps: Step[]): NamedTone => ({ levelDbm0, steps });
const everywhere = (form: NamedTone): ToneFamily['plans'] => ({ us: form, uk: form, eu: form });
const repeating = (plans: ToneFamily['plans']): ToneFamily => ({ repeats: true, plans });
const once = (plans: ToneFamily['plans']): ToneFamily => ({ repeats: false, plans });

const INTERNATIONAL_SIT = tone(-13, [[950], 330, 0], [[1400], 330, 0], [[1800], 330, 1000]);

/** Levels are those of the pre-loaded tones, but for 425 Hz, which has the −10 dBm0 of ITU-T E.180. */
export const FAMILIES: Record<ToneName, ToneFamily> = {
  dial: repeating({
    us: tone(-13, [[350, 440], 1000, 0]),
    uk: tone(-10, [[350, 440], 1000, 0]),
    eu: tone(-10, [[425], 1000, 0]),
  }),
  ringback: repeating({
    us: tone(-19, [[440, 480], 2000, 4000]),
    uk: tone(-10, [[400, 450], 400, 200], [[400, 450], 400, 2000]),
    eu: tone(-10, [[425], 1000, 4000]),
  }),
  busy: repeating({
    us: tone(-24, [[480, 620], 500, 500]),
    uk: tone(-10, [[400], 375, 375]),
    eu: tone(-10, [[425], 500, 500]),
  }),
  reorder: repeating({ us: tone(-24, [[480, 620], 250, 250]) }),
  congestion: repeating({
    uk: tone(-10, [[400], 400, 350], [[400], 225, 525]),
    eu: tone(-10, [[425], 250, 250]),
  }),
  unobtainable: repeating({ uk: tone(-10, [[400], 1000, 0]) }),
  intercept: repeating({ us: tone(-17, [[440], 230, 0], [[620], 230, 0]) }),
  sit: once({
    us: tone(-13, [[913.8], 274, 0], [[1370.6], 274, 0], [[1776.7], 380, 1000]),
    uk: INTERNATIONAL_SIT,
    eu: INTERNATIONAL_SIT,
  }),
  'fax-cng': repeating(everywhere(tone(-11.5, [[1100], 500, 3000]))),
  'fax-ced': once(everywhere(tone(-11, [[2100], 3300, 0]))),
  cas: once(everywhere(tone(-15, [[2130, 2750], 82, 160]))),
  beep: once(everywhere(tone(-13, [[1000], 400, 0]))),
};
