/**
 * Hears digits, call progress, beeps and tone sets.
 *
 * @document ../README.md
 * @packageDocumentation
 */

export { type AudioOptions, detectDigits, detectDigitsInStream } from './digits/detect-digits';
export { td, tonedetectFirmware } from './firmware';
export {
  type Listener,
  type ListenerEvents,
  listenFor,
  type ListenOptions,
  type ToneMode,
} from './listener';
export {
  addInputCpTone,
  type InputCpToneOptions,
  type ResetCpTonesOptions,
  resetInputCpTones,
} from './progress/cp-calls';
export type { CpToneState } from './progress/cp-table';
export type { CallProgressName } from './progress/names';
export type {
  CallProgressRun,
  Digit,
  DigitStart,
  Recognised,
  RecognisedBeep,
  RecognisedCallProgress,
  RecognisedDigit,
  RecognisedTone,
  RecognitionOverrun,
} from './results';
export type { MinDuration } from './tonesets/tone-detector';
export {
  addInputFreqCoeffs,
  addInputToneSet,
  adjustInputToneSet,
  type AdjustToneSetOptions,
  type InputFreqOptions,
  type InputToneSetOptions,
} from './tonesets/tone-set-calls';
export type { Band, ToneSetParameters, ToneSetThresholds } from './tonesets/tone-tables';
