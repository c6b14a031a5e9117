/**
 * Plays digits, tones, cadences and tone lists.
 *
 * @document ../README.md
 * @packageDocumentation
 */

export {
  addOutputFreq,
  addOutputTone,
  type OutputFreqOptions,
  type OutputToneOptions,
} from './add-output';
export { type DigitOptions, generateDigits, playDigits, type PlayDigitsOptions } from './digits';
export { tonegen, tonesFirmware } from './firmware';
export {
  generateTone,
  type NamedToneOptions,
  playNamedTone,
  type PlayNamedToneOptions,
} from './named-tone';
export type { ToneName, TonePlan } from './plans';
export type { Play } from './play';
export {
  type Cadence,
  playCpTone,
  type PlayCpToneOptions,
  playTone,
  type PlayToneOptions,
} from './play-tone';
export type { ModulateItem, StopItem, SumItem, ToneItem } from './tone-items';
export type { PlayResult } from './tone-job';
export {
  playToneList,
  type PlayToneListOptions,
  type ToneList,
  type ToneListEvents,
  type ToneListStatus,
} from './tone-list';
