// This suite places 500 calls on each worker of pools of 1, 2, 4 and so on, up to the count of
// cores. Each call is an RTP receiver and a digit detector. Packets come from memory and the clocks
// are manual, because a sender of live calls would itself take half of the machine. The pools take
// turns, and the figure is the median over 7 rounds of a pool's work in a second of the wall clock,
// against one worker's. Each worker is timed by itself, since the cores of a shared machine differ in
// speed and a pool's workers never wait for each other.
import { availableParallelism } from 'node:os';
import { openPool } from '@voiceband/core/node';
import { FRAME_MS, median } from '../lib/measure.js';
import { cpuMeter } from '../load/peers.js';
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
  return { size, pool, leaders, rounds: [], digits: 0 };
}

/** Gives every worker the order, and resolves with their answers and the sum of their speeds. */
async function order({ leaders }, message) {
  const [startedAt, cpu] = [performance.now(), cpuMeter()];
  let perMs = 0;
  const answering = leaders.map(
    (call) =>
      new Promise((resolve, reject) => {
        call.once('message', () => (perMs += 1 / (performance.now() - startedAt)));
        call.once('message', resolve).send(message);
        call.ended.then(({ error }) => reject(error));
      }),
  );
  const answers = await Promise.all(answering);
  return { answers, perMs, cores: cpu().total };
}

/** `rate` is the seconds of calls that it did in each second of the wall clock. */
async function runRound(team) {
  const { answers, perMs, cores } = await order(team, FRAMES);
  team.digits = answers.reduce((sum, count) => sum + count);
  const control = (await order(team, 'control')).perMs;
  return { rate: CALLS_PER_WORKER * FRAMES * FRAME_MS * perMs, control, cores };
}

export async function* run() {
  const tracks = makeTracks(FRAMES * FRAME_MS);
  const teams = [];
  try {
    for (const size of sizesUpTo(Math.min(256, availableParallelism())))
      teams.push(await newTeam(size, tracks));
    for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
      for (const team of teams) {
        const result = await runRound(team);
        if (round >= 0) team.rounds.push(result);
      }
    }
  } finally {
    await Promise.all(teams.map(({ pool }) => pool.close()));
  }
  const count = (value) => Math.round(value).toLocaleString('en');
  for (const { size, rounds, digits } of teams) {
    const keys = Array.from(
      { length: size * CALLS_PER_WORKER },
      (_, n) => tracks[n % tracks.length].keys,
    );
    const sent = (WARM_UP_ROUNDS + ROUNDS) * keys.join('').length;
    const usual = (field) => median(rounds.map((each) => each[field]));
    const gain = (field) =>
      median(rounds.map((each, n) => each[field] / teams[0].rounds[n][field]));
    yield {
      label: size === 1 ? '1 worker' : `${size} workers against 1`,
      value: gain('rate'),
      unit: 'x',
      ...(size === 2 && { atLeast: 1.8 }),
      detail: `${count(usual('rate'))} seconds of calls a second; ${count(digits)} of ${count(sent)} digits; ${usual('cores').toFixed(2)} cores busy; plain arithmetic gains ${gain('control').toFixed(2)}x`,
    };
  }
}
