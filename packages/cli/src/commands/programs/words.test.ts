import { expect, test } from 'vitest';
import { Words } from './words';

test.each(['1', '1.', '1.5', '.5', '+1.5e1'])('%s is a real number', (word) => {
  expect(new Words(word).real('N', 0, 20)).toBe(Number(word));
});

test('a long run of digits is refused in one pass', () => {
  // A pattern that tried each way to split these would take hours.
  const words = new Words(`${'1'.repeat(3_000_000)}x`);
  expect(() => words.real('N', 0, 20)).toThrow('expected a number from 0 to 20');
});
