import { expect, test } from 'vitest';
import { OverloadGuard } from './overload-guard';

test.each([50, 100, 1000, 3900])('a full-scale sine of %i Hz is not touched', (frequencyHz) => {
  const sine = (_, n) => 32767 * Math.sin((2 * Math.PI * frequencyHz * n) / 8000);
  const samples = Int16Array.from({ length: 800 }, sine);
  new OverloadGuard().limit(samples);
  expect(samples).toEqual(Int16Array.from({ length: 800 }, sine));
});
