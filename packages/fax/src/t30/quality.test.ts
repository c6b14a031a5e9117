import { expect, test } from 'vitest';
import { passesTrainingCheck } from './quality';

// At 8000 bit/s an octet lasts a millisecond.
test.each([
  { name: 'a second of zeros', junk: [0, 500], passes: true },
  { name: 'less than a second', junk: [0, 501], passes: false },
  { name: 'an error in the middle', junk: [750, 753], passes: false },
  { name: 'a lost packet there', junk: [740, 765], passes: true },
  { name: 'a long dropout', junk: [700, 800], passes: false },
])('a training check with $name', ({ junk, passes }) => {
  const data = new Uint8Array(1500);
  data.fill(0x55, ...junk);
  expect(passesTrainingCheck(data, 8000, false)).toBe(passes);
});

test.each([
  { name: 'one error', errors: [750], passes: true },
  { name: 'two, with a second of zeros round one', errors: [400, 900], passes: true },
  { name: 'two, with less', errors: [550, 950], passes: false },
  { name: 'errors throughout', errors: [300, 600, 900, 1200], passes: false },
  { name: 'a long dropout', errors: [700], length: 100, passes: false },
])('with ECM, a training check with $name', ({ errors, length = 3, passes }) => {
  const data = new Uint8Array(1500);
  for (const at of errors) data.fill(0x55, at, at + length);
  expect(passesTrainingCheck(data, 8000, true)).toBe(passes);
});
