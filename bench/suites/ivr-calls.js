import { FRAME_MS } from '../lib/measure.js';
import { search } from '../load/search.js';
import { describe, openRig } from '../load/trial.js';

export const title = 'two-way calls over loopback: a prompt out, digits and speech in';

const TARGET = 600;
/** The share of the prompts' packets that must reach the callers while they send. */
const DELIVERED = 0.98;

export async function* run() {
  const rig = openRig('ivr.js', 3000);
  async function tryCalls(count) {
    const trial = await rig.runTrial(count);
    const { sent, received } = trial.sending;
    return { ...trial, held: trial.held && received >= DELIVERED * sent };
  }
  // The first trial waits for the compiler, which shares the core.
  await rig.runTrial(100);
  const searching = search(tryCalls, { first: TARGET, most: 10_000, trials: 7 });
  const { best, bound } = await searching.finally(rig.close);
  yield {
    label: 'IVR calls on one core',
    value: best?.calls ?? 0,
    unit: '',
    atLeast: TARGET,
    detail: [best, bound].filter(Boolean).map(describe).join('\n    '),
  };
  const { calls, receiving, sending } = best ?? bound;
  const costUs = ({ cpu }) => (1000 * FRAME_MS * cpu.total) / calls;
  yield {
    label: 'CPU for a call in each 20 ms',
    value: costUs(receiving),
    unit: 'µs',
    detail: `a phone, which only sends and receives with node:dgram, ${costUs(sending).toFixed(0)} µs`,
  };
}
