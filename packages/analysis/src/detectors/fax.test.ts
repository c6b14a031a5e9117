import { encodeWav } from '@voiceband/audio';
import { seeded } from '@voiceband/testing/signals';
import { expect, test } from 'vitest';
import { testPage } from '../../../fax/src/pages/test-page';
import { ANSWERER, asAudio, CALLER, DIS, say, senderOf } from '../../../fax/test/recorded-calls.js';
import { analyze } from '../analyze';
// Compiled here, so that the time for that is not the test's.
import './fax-reader';
import { V21Prefilter } from './v21-prefilter';

function wakes(samples) {
  const prefilter = new V21Prefilter();
  for (let at = 0; at + 160 < samples.length; at += 320)
    if (prefilter.look(samples, at, at / 8)) return at / 8;
  return undefined;
}

test('the prefilter wakes early in a preamble at 14 dB SNR, and not for other sounds', () => {
  const random = seeded(1);
  const [, flags] = asAudio([DIS]);
  const sine = (hz) => flags.map((_, n) => 5000 * Math.sin((2 * Math.PI * hz * n) / 8000));
  expect(wakes(flags.map((sample) => sample + 2500 * (random() - 0.5)))).toBeLessThan(500);
  const others = [
    sine(0),
    sine(425),
    sine(1100),
    sine(1300),
    sine(2100),
    flags.map(() => 5000 * (random() - 0.5)),
  ];
  expect(others.map(wakes)).toEqual(others.map(() => undefined));
});

test.each([0, 1])('a page that the file cuts off on channel %i is not also its echo', async (n) => {
  const sender = senderOf();
  const said = [DIS, sender.dcs, sender.tcf, say(ANSWERER, 'CFR'), sender.image(testPage())];
  const [whole] = asAudio(said);
  const own = whole.subarray(0, whole.findLastIndex(Boolean) - 2000);
  const line = [own, own.map((_, at) => 0.1 * (own[at - 200] ?? 0))];
  const pages = [];
  for await (const event of analyze(encodeWav(n === 0 ? line : line.reverse())))
    if (event.type === 'fax-page') pages.push(event);
  expect(pages).toMatchObject([{ channel: n, good: false }]);
});

test('analyze gives the settings and the pages of a fax, in order, as plain data', async () => {
  const sender = senderOf();
  const [CFR, MCF] = ['CFR', 'MCF'].map((name) => say(ANSWERER, name));
  const pages = [
    sender.image(testPage()),
    say(CALLER, 'MPS'),
    MCF,
    sender.image(testPage({ height: 50 })),
  ];
  const audio = asAudio([DIS, sender.dcs, sender.tcf, CFR, ...pages]);
  // Each side's echo is 20 dB down on the other's channel.
  const line = audio.map((own, side) =>
    own.map((sample, n) => sample + 0.1 * (audio[1 - side][n - 200] ?? 0)),
  );
  const events = [];
  for await (const event of analyze(encodeWav(line))) events.push(event);
  expect(events).toMatchObject([
    {
      type: 'fax-negotiated',
      channel: 0,
      modem: 'v17',
      bitRate: 14400,
      ecm: false,
      inferred: false,
    },
    { type: 'fax-page', channel: 0, pageNumber: 1, good: true, height: 100 },
    { type: 'fax-page', channel: 0, pageNumber: 2, good: true, height: 50 },
  ]);
  expect(Math.abs(events[0].startMs - audio[0].findIndex(Boolean) / 8)).toBeLessThan(60);
  expect(JSON.parse(JSON.stringify(events))).toStrictEqual(events);
});
