// A candidate within the hard limits is a key press if the weighted sum of its faults is at most
// the allowance. `node tools/digit-weights/fit.js` fits these numbers, and says on what.

export const FAULT_WEIGHTS = {
  /** Minus the number of points that were judged, in dB. */
  shortness: 0.339,
  /** The share of the low tone's envelope that a steady sine does not explain, in dB. */
  lowUnsteadiness: 0.2,
  /** The same for the high tone. */
  highUnsteadiness: 0.287,
  /** The two frequency errors together, in percent. */
  error: 0.327,
  /** The part of them beyond 1.5% each. */
  excessError: 5.035,
  /** The twist beyond −8 to +4 dB. */
  excessTwist: 0.046,
  /** How fast the faster-fading tone fades, as a struck note does. */
  fading: 7.258,
  /** Of the two tones, the greater power 10 to 15 ms before the start against the power after it, in dB. */
  worseOnset: 0.065,
  /** The lesser. */
  betterOnset: 0.135,
  /** The same after the end. Both are 0 dB until the end has been heard. */
  worseEnding: 0,
  betterEnding: 0.194,
  /** All other power above 156 Hz against the tones', in dB. */
  residue: 0.346,
  /** The strongest other peak above dial tone against the weaker tone, in dB. */
  thirdPeak: 0.364,
  /** The power on other harmonics of a pitch that both tones share, against theirs, in dB. */
  harmonics: 0.041,
  /** The noise floor against the tones, in dB. It counts in favour, as noise explains other faults. */
  noiseFloor: -0.314,
};

export const FAULT_ALLOWANCE = -12.04;
