// The small versions of the `soak` benchmark suite.
import { expect, test } from 'vitest';
import { runCycles } from '../fuzz/soak/cycles.js';
import { openLongCall, PROGRAMME_MS } from '../fuzz/soak/long-call.js';

test.each([
  { clock: 'the start', wrapMs: PROGRAMME_MS + 260 },
  { clock: '2^31 samples', wrapMs: 2 ** 31 / 8 },
  { clock: '2^32 samples', wrapMs: 2 ** 32 / 8 },
  { clock: '2^31 ms', wrapMs: 2 ** 31 },
  { clock: '2^32 ms', wrapMs: 2 ** 32 },
  { clock: '2^31 epochs', wrapMs: 2 ** 31 * 20 },
  { clock: '2^32 epochs', wrapMs: 2 ** 32 * 20 },
])('a call keeps its levels, timing and counters past $clock', ({ wrapMs }) => {
  // The wrap falls within a key press of the second programme.
  const call = openLongCall({ startMs: wrapMs - PROGRAMME_MS - 260 });
  for (let n = 0; n < 3; n++) call.playProgramme();
  call.close();
  expect(call.worst.driftMs).toBeLessThan(3);
  expect(call.worst.levelErrorDb).toBeLessThan(0.3);
});

test('creating, using and closing every kind of object leaves nothing behind', async () => {
  const growth = await runCycles(10_000);
  expect(growth).toMatchObject({ kernelBytes: 0, tasks: 0, descriptors: 0, signalListeners: 0 });
  // Code is still being compiled, but an object of each round kept would be more than this.
  expect(growth.heapBytes).toBeLessThan(2_000_000);
});
