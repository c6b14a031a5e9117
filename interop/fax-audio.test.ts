// sendFax and receiveFax against spandsp's audio terminal.
//
// In the table, pages have 300 rows, and noise is only on the way to the receiver. Ours hears it
// throughout, but spandsp's fails if the pauses are noisy. With loss both ways a call can fail: a
// request for frames again lasts over a second, so one in four meets a lost packet, and a sender
// gives up after three tries. VOICEBAND_ALL_ROWS=1 checks both columns.
import { tempFolder } from '@voiceband/testing/peers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { testPage } from '../packages/fax/src/pages/test-page';
import { buildPeer, runCall } from './fax-audio-calls';

const folder = tempFolder(afterAll);
const pages = [1, 2].map((seed) => testPage({ seed, height: 300 }));
const CALLS = 20;
let program;

beforeAll(() => {
  program = buildPeer(folder);
});

const run = (call) => runCall({ program, folder }, { pages, ...call });

describe.each([
  { from: 'ours', to: 'spandsp' },
  { from: 'spandsp', to: 'ours' },
])('from $from to $to, the pages are identical', (direction) => {
  const modems = Object.entries({ v17: 14400, v29: 9600, v27ter: 4800 });

  test.each(modems.flatMap((modem) => [true, false].map((ecm) => [...modem, ecm])))(
    'by %s at %i with ECM %s',
    async (modem, bitRate, ecm) => {
      const line = { law: ecm ? 'ulaw' : 'alaw', delayMs: 60, lateSamples: 37 };
      const outcome = await run({ ...direction, modem, ecm, ...line });
      expect(outcome).toMatchObject({ isComplete: true, bitRate });
      expect(outcome.frames).not.toMatch(/FTT|PPR|RTN/);
    },
  );

  // Neither can be told to start at a modem's slower rates, so its training checks are spoiled.
  test.each(
    [
      ['v17', 1, 12000],
      ['v17', 2, 9600],
      ['v29', 1, 7200],
      ['v27ter', 1, 2400],
    ].flatMap((row) => [true, false].map((ecm) => [...row, ecm])),
  )(
    'after %s has failed %i checks, at %i with ECM %s',
    async (modem, spoiledChecks, bitRate, ecm) => {
      const outcome = await run({ ...direction, modem, ecm, spoiledChecks });
      expect(outcome, outcome.frames).toMatchObject({ isComplete: true, bitRate });
    },
  );
});

// Our sender goes from V.17 to V.29 sooner, and so never comes to this rate.
test.each([true, false])('spandsp comes down to V.17 at 7200, with ECM %s', async (ecm) => {
  const outcome = await run({ from: 'spandsp', to: 'ours', ecm, spoiledChecks: 4 });
  expect(outcome, outcome.frames).toMatchObject({ isComplete: true, bitRate: 7200 });
});

/** The rows of docs/reference/accuracy.md: how many calls complete, and how many of those at the rate. */
const LINES = [
  { modem: 'v17', bitRate: 14400, forward: { snrDb: 24 }, ours: [20, 20], spandsp: [20, 18] },
  { modem: 'v17', bitRate: 9600, forward: { snrDb: 19 }, ours: [20, 20], spandsp: [20, 20] },
  { modem: 'v29', bitRate: 9600, forward: { snrDb: 19 }, ours: [20, 20], spandsp: [19, 6] },
  { modem: 'v27ter', bitRate: 4800, forward: { snrDb: 14 }, ours: [20, 20], spandsp: [11, 0] },
  { modem: 'v17', bitRate: 14400, forward: { loss: 0.005 }, ours: [20, 20], spandsp: [11, 11] },
  { modem: 'v17', bitRate: 14400, loss: 0.005, ours: [19, 19], spandsp: [11, 11] },
];

describe.each(process.env.VOICEBAND_ALL_ROWS ? ['ours', 'spandsp'] : ['ours'])(
  'from spandsp to %s with ECM',
  (to) => {
    test.each(LINES)(
      'by $modem, with $forward forward or a loss of $loss both ways',
      { timeout: 60_000 },
      async (row) => {
        const { modem, bitRate, loss } = row;
        // spandsp hears nothing on a line whose pauses are noisy, so it is spared that.
        const forward = { ...row.forward, quietPauses: to === 'spandsp' };
        const complete = [];
        for (let seed = 1; seed <= CALLS; seed++) {
          const outcome = await run({ from: 'spandsp', to, modem, loss, forward, seed });
          if (outcome.isComplete) complete.push(outcome);
        }
        const atRate = complete.filter((outcome) => outcome.bitRate >= bitRate);
        expect([complete.length, atRate.length]).toEqual(row[to]);
      },
    );
  },
);
