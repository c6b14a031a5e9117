/** The pre-loaded frequencies in order of id, as Hz and dBm0. */
// prettier-ignore
export const FREQUENCIES: readonly (readonly [number, number])[] = [
  [0, 0], // 0: silence
  [697, -12], [770, -12], [852, -12], [941, -12], // 1-4: DTMF rows
  [1209, -10], [1336, -10], [1477, -10], [1633, -10], // 5-8: DTMF columns
  [400, -10], [450, -10], [425, -4.5], // 9-11
  [950, -13], [1400, -13], [1800, -13], // 12-14
  [350, -10], [440, -10], [1100, -11.5], [2100, -11], // 15-18
  [350, -13], [440, -13], [440, -19], [480, -17], // 19-22
  [480, -19], [480, -24], [620, -24], // 23-25
];

/** The pre-loaded tones in order of id, as two frequency ids. */
// prettier-ignore
export const TONES: readonly (readonly [number, number])[] = [
  [4, 6], [1, 5], [1, 6], [1, 7], [2, 5], [2, 6], [2, 7], [3, 5], [3, 6], [3, 7], // 0-9: digits
  [1, 8], [2, 8], [3, 8], [4, 8], [4, 5], [4, 7], // 10-15: A to D, * and #
  [9, 0], [9, 10], [11, 0], // 16-18: UK busy, UK ringback, European
  [12, 0], [13, 0], [14, 0], // 19-21: special information tones
  [15, 16], [17, 0], [18, 0], // 22-24: UK dial, fax CNG, fax CED
  [19, 20], [24, 25], [21, 23], [22, 0], // 25-28: US dial, busy, ringback, intercept
];

/** The keys, each at the index that is its tone's id. */
export const KEYS = '0123456789ABCD*#';
