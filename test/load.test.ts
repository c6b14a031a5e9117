import { expect, test } from 'vitest';
import { search } from '../bench/load/search.js';

async function find({ capacity, openable = Infinity }) {
  let trials = 0;
  const tryCalls = async (asked) => {
    const calls = Math.min(asked, openable);
    trials++;
    return { calls, held: calls <= capacity };
  };
  const { best, bound } = await search(tryCalls, { first: 600, most: 10_000 });
  return { best: best?.calls, bound: bound?.calls, trials };
}

test.each([1, 37, 599, 600, 1234, 9000])('the search finds a capacity of %d', async (capacity) => {
  const { best, bound, trials } = await find({ capacity });
  expect(best).toBeLessThanOrEqual(capacity);
  expect(best).toBeGreaterThanOrEqual(capacity / 1.05);
  expect(bound).toBeGreaterThan(capacity);
  expect(trials).toBeLessThanOrEqual(12);
});

test('it stops at the limit on open files, at its own limit, and when nothing holds', async () => {
  expect(await find({ capacity: 2000, openable: 230 })).toEqual({ best: 230, trials: 1 });
  expect(await find({ capacity: Infinity })).toMatchObject({ best: 10_000, bound: undefined });
  expect(await find({ capacity: 0 })).toMatchObject({ best: undefined, bound: 1 });
});
