// CPU time from interleaved rounds, so that a change in the machine's speed hits all sides alike.

export const FRAME_MS = 20;
export const FRAME_SAMPLES = 160;

const WARM_UP_ROUNDS = 2;
const ROUNDS = 9;
const CHANNEL_FRAMES = 100_000;

/** The samples that each side of a comparison works through, with rounds of the usual size. */
export const COMPARED_SAMPLES = (WARM_UP_ROUNDS + ROUNDS) * CHANNEL_FRAMES * FRAME_SAMPLES;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Makes a contestant of code in this process. Its time is that of every thread, so garbage
 * collection and compilation count.
 *
 * @param step - Does one frame on every channel.
 * @param count - Returns a running total of results, such as digits, that shows the work was done.
 */
export function contestant({ channels, step, count, close }) {
  return {
    name: 'Voiceband',
    channels,
    run(frames) {
      const start = process.cpuUsage();
      for (let frame = 0; frame < frames; frame++) step();
      const { user, system } = process.cpuUsage(start);
      return { cpuNs: 1000 * (user + system), count: count() };
    },
    close,
  };
}

/**
 * Runs the contestants by turns, then closes them. Returns for each its `count`, and as `costsNs`
 * what one frame of one channel took in each round.
 *
 * @param channelFrames - The size of a round: channels times frames.
 */
export async function interleave(contestants, channelFrames = CHANNEL_FRAMES) {
  const results = contestants.map(({ name }) => ({ name, costsNs: [], count: 0 }));
  try {
    for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
      for (const [n, each] of contestants.entries()) {
        const frames = Math.ceil(channelFrames / each.channels);
        const { cpuNs, count } = await each.run(frames);
        results[n].count = count;
        if (round >= 0) results[n].costsNs.push(cpuNs / frames / each.channels);
      }
    }
  } finally {
    // Last first: a peer comes last, and one that is left running keeps this process alive.
    for (const each of contestants.toReversed()) each.close();
  }
  return results;
}

/**
 * Returns the figure that says how many times faster than a peer we are.
 *
 * @param counted - What the two sides' counts are of.
 */
export async function compare({ label, ours, peer, atLeast, counted, channelFrames }) {
  const [us, them] = await interleave([ours, peer], channelFrames);
  const ratios = us.costsNs.map((ns, round) => them.costsNs[round] / ns);
  const sides = [us, them].map(
    ({ name, costsNs, count }) =>
      `${name} ${median(costsNs).toFixed(0)} ns a frame, ${count.toLocaleString('en')} ${counted}`,
  );
  const spread = `rounds ${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}x`;
  return {
    label,
    value: median(ratios),
    unit: 'x',
    atLeast,
    detail: [...sides, spread].join('; '),
  };
}
