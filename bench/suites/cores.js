import { availableParallelism } from 'node:os';
import { openPool } from '@voiceband/core/node';
import { FRAME_MS, median } from '../lib/measure.js';
import { makeTracks } from '../load/tracks.js';

export const title = 'RTP calls with digit detection in a pool, as workers are added (no sockets)';

const CALLS_PER_WORKER = 500;
const FRAMES = 200;
const WARM_UP_ROUNDS = 2;
const ROUNDS = 7;

/** 1, 2, 4 and so on, and the count of cores. */
function sizesUpTo(cores) {
  const powers = Array.from({ length: Math.ceil(Math.log2(cores)) }, (_, n) => 2 ** n);
  return [...powers, cores];
}

async function newTeam(size, tracks) {
  const pool = await openPool(new URL('../load/cores-worker.js', import.meta.url), {
    size,
    maxCallsPerWorker: CALLS_PER_WORKER,
    workerData: tracks,
  });
  const placing = Array.from({ length: size * CALLS_PER_WORKER }, (_, n) => pool.place(n));
  const calls = await Promise.all(placing);
  const leaders = [...new Map(calls.map((call) => [call.worker, call])).values()];
  return { size, pool, leaders, rates: [], digits: 0 };
}

/** Returns the seconds of calls that it did in each second of the wall clock. */
async function runRound(team) {
  const startedAt = performance.now();
  const counts = team.leaders.map(
    (call) =>
      new Promise((resolve, reject) => {
        call.once('message', resolve).send(FRAMES);
        call.ended.then(({ error }) => reject(error));
      }),
  );
  team.digits = (await Promise.all(counts)).reduce((sum, count) => sum + count);
  return (team.size * CALLS_PER_WORKER * FRAMES * FRAME_MS) / (performance.now() - startedAt);
}

export async function* run() {
  const tracks = makeTracks(FRAMES * FRAME_MS);
  const teams = [];
  try {
    for (const size of sizesUpTo(Math.min(256, availableParallelism())))
      teams.push(await newTeam(size, tracks));
    for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
      for (const team of teams) {
        const rate = await runRound(team);
        if (round >= 0) team.rates.push(rate);
      }
    }
  } finally {
    await Promise.all(teams.map(({ pool }) => pool.close()));
  }
  const count = (value) => Math.round(value).toLocaleString('en');
  for (const { size, rates, digits } of teams) {
    const keys = Array.from(
      { length: size * CALLS_PER_WORKER },
      (_, n) => tracks[n % tracks.length].keys,
    );
    const sent = (WARM_UP_ROUNDS + ROUNDS) * keys.join('').length;
    yield {
      label: size === 1 ? '1 worker' : `${size} workers against 1`,
      value: median(rates.map((rate, round) => rate / teams[0].rates[round])),
      unit: 'x',
      detail: `${count(median(rates))} seconds of calls a second; ${count(digits)} of ${count(sent)} digits`,
    };
  }
}
