import { search } from '../load/search.js';
import { openRig, percent } from '../load/trial.js';

export const title = 'calls set up and closed, SDP included, beside IVR calls on the same core';

const TARGETS = [{ running: 300, atLeast: 100 }, { running: 100 }];
const WARM_UP_TRIALS = 4;
const MEASURE_MS = 3000;

function describe({ calls, receiving: { onTime, cpu } }) {
  return `${calls} a second: ${percent(onTime, 1)} of epochs on time, ${percent(cpu.total)} of a core`;
}

async function mostSetups(rig, { running, atLeast }) {
  async function tryRate(perSecond) {
    const { held, receiving } = await rig.runTrial(running, perSecond);
    const keptUp = receiving.setups >= (0.99 * perSecond * MEASURE_MS) / 1000;
    return { calls: perSecond, held: held && keptUp && receiving.onTime === 1, receiving };
  }
  const { best, bound } = await search(tryRate, { first: 100, most: 10_000, trials: 5 });
  return {
    label: `In a second beside ${running}, with no late epoch`,
    value: best?.calls ?? 0,
    unit: '',
    atLeast,
    detail: [best, bound].filter(Boolean).map(describe).join('; '),
  };
}

export async function* run() {
  const rig = openRig('ivr.js', MEASURE_MS);
  try {
    // The compiler shares the core, and for the first 2,000 calls triples the cost of each.
    for (let n = 0; n < WARM_UP_TRIALS; n++) await rig.runTrial(20, 300);
    for (const target of TARGETS) yield await mostSetups(rig, target);
  } finally {
    rig.close();
  }
}
