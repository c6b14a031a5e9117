// A target is `{ check(random) }` if each case stands alone. One that keeps state is
// `{ sitting, open(random) }`, where `open` gives `{ check(random), close() }` for that many cases.
// `check` throws on a fault, and otherwise returns a word for the outcome.
import { getHeapStatistics } from 'node:v8';
import { Random } from './random.js';

// Far above what any case needs, even one that loads a codec, and far below what a length field
// can ask for. Time is the processor's, so a busy machine does not count.
const LIMITS = { cpuMs: 3000, bytes: 128 * 2 ** 20 };

function usage() {
  const { user, system } = process.cpuUsage();
  const { used_heap_size, external_memory } = getHeapStatistics();
  return { cpuMs: (user + system) / 1000, bytes: used_heap_size + external_memory };
}

/**
 * Runs `cases` cases from number `from`, starting with the first of that one's sitting, and counts
 * their outcomes. The error for a fault has the case's number as `caseNumber`.
 */
export async function runCases(target, { seed = 1, from = 0, cases, onCase, limits = LIMITS }) {
  const { sitting = 1, open = () => target } = target;
  const outcomes = {};
  let number = from - (from % sitting);
  let last = usage();
  function measure() {
    const now = usage();
    for (const key in limits) {
      const spent = Math.round(now[key] - last[key]);
      if (spent > limits[key]) throw new Error(`it took ${spent} ${key}`);
    }
    last = now;
  }
  try {
    for (; number < from + cases; number++) {
      const random = new Random(seed, number);
      const state = await open(random);
      for (; ; number++) {
        onCase?.(number);
        const result = state.check(random);
        const outcome = result instanceof Promise ? await result : result;
        outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
        measure();
        if ((number + 1) % sitting === 0 || number + 1 === from + cases) break;
      }
      await state.close?.();
    }
  } catch (cause) {
    const error = new Error(`case ${number} of seed ${seed}: ${cause?.message}`, { cause });
    throw Object.assign(error, { caseNumber: number });
  }
  return outcomes;
}
