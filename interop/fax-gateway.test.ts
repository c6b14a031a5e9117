// Two spandsp machines through our gateways, and through ours and spandsp's; and one of them with
// our T.38 terminal.
import { tempFolder } from '@voiceband/testing/peers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { testPage } from '../packages/fax/src/pages/test-page';
import { buildPeer } from './fax-audio-calls';
import { buildGateway, runRelayedCall } from './fax-gateway-calls';

const folder = tempFolder(afterAll);
const pages = [1, 2].map((seed) => testPage({ seed, height: 300 }));
const network = { delayMs: 200, jitterMs: 40, loss: 0.05 };
const CALLS = [
  ...[1, 2, 3].map((seed) => ({ modem: 'v17', bitRate: 14400, seed })),
  { modem: 'v29', bitRate: 9600, seed: 4 },
  { modem: 'v27ter', bitRate: 4800, seed: 5 },
];
let setting;

beforeAll(() => {
  setting = { folder, program: buildPeer(folder), gateway: buildGateway(folder) };
});

describe.each([
  ['ours', 'ours'],
  ['ours', 'spandsp'],
  ['spandsp', 'ours'],
  ['none', 'spandsp'],
  ['spandsp', 'none'],
  ['none', 'ours'],
])('through %s and then %s, with delay, jitter and loss', (...gateways) => {
  test.each(CALLS.flatMap((call) => [true, false].map((ecm) => ({ ...call, ecm }))))(
    'the pages are identical by $modem with ECM $ecm (seed $seed)',
    async (call) => {
      const { bitRate, ecm } = call;
      const outcome = await runRelayedCall(setting, { gateways, pages, network, ...call });
      expect(outcome).toMatchObject({ isComplete: true, bitRate });
      for (const result of outcome.relayed)
        expect(result).toMatchObject({ reason: 'finished', pages: 2, bitRate, ecm, underruns: 0 });
    },
  );
});

test.each([true, false])('a polled call passes our gateways, with ECM %s', async (ecm) => {
  const call = { gateways: ['ours', 'ours'], pages, network, ecm, polled: true };
  const outcome = await runRelayedCall(setting, call);
  expect(outcome).toMatchObject({ isComplete: true, bitRate: 14400 });
  expect(outcome.relayed).toMatchObject(Array(2).fill({ reason: 'finished', pages: 2 }));
});
