import { T30_MODEMS } from '@voiceband/fmp/firmware';
import { seeded } from '@voiceband/testing/signals';
import { expect, test } from 'vitest';
import {
  ANSWERER,
  asAudio,
  asT38,
  CALLER,
  DIS,
  extract,
  modemOf,
  resultsOf,
  say,
  senderOf,
  tone,
} from '../../test/recorded-calls.js';
import { testPage } from '../pages/test-page';
import { FaxExtractor } from './extractor';

const page = testPage({ height: 60, resolution: 'standard' });
const [CFR, MCF] = ['CFR', 'MCF'].map((name) => say(ANSWERER, name));
const DCN = say(CALLER, 'DCN');

function callOf(settings) {
  const sender = senderOf({ resolution: 'standard', ...settings });
  const sent = settings.ecm
    ? [sender.block(page), sender.pps('EOP', sender.frameCount(page))]
    : [sender.image(page), say(CALLER, 'EOP')];
  return [tone(ANSWERER, 'ced'), DIS, sender.dcs, sender.tcf, CFR, ...sent, MCF, DCN];
}

function mix([a, b], gainA, gainB, lagB = 0, noise = 0) {
  const random = seeded(1);
  return a.map((sample, n) =>
    Math.round(gainA * sample + gainB * (b[n - lagB] ?? 0) + noise * (random() - 0.5)),
  );
}

const finished = [
  expect.objectContaining({ reason: 'finished', pages: [page], badPages: [], missedPages: 0 }),
];
const stereo = asAudio(callOf({ ecm: true, coding: 'mmr' }));
const dialogueOf = (events) =>
  events
    .filter(({ type }) => type === 'frame')
    .map(({ channel, from, name }) => `${channel} ${from} ${name}`);

test.each([
  ['in stereo', stereo],
  ['mixed, with one machine 25 dB down', [mix(stereo, 0.056, 1, 0, 8)]],
  ['mixed, with noise 26 dB down', [mix(stereo, 1, 1, 0, 600)]],
  ['from the sender alone', [stereo[0]]],
  ['at -53 dBm0', [mix(stereo, 0.01, 0.01)]],
  ['at -6 dBm0', [mix(stereo, 2.2, 2.2)]],
  ['with the same mix on two channels', [mix(stereo, 1, 1), mix(stereo, 1, 1)]],
])('reads a call %s', (_, audio) => {
  expect(resultsOf(extract({ audio }))).toEqual(finished);
});

test.each([true, false])('a page that the recording cuts off is damaged, with ECM %s', (ecm) => {
  const [audio] = asAudio(callOf({ ecm, coding: 'mr' }).slice(0, 6));
  const end = audio.findLastIndex(Boolean);
  const resultAt = (length) => resultsOf(extract({ audio: [audio.subarray(0, length)] }))[0];
  expect(resultAt(end - 1600)).toMatchObject({ reason: 'cut-off', badPages: [1] });
  expect(resultAt(end + 800)).toMatchObject({ reason: 'cut-off', badPages: [], pages: [page] });
});

test('an echo on the other channel adds nothing', () => {
  const audio = [mix(stereo, 1, 0.1, 80), mix(stereo.toReversed(), 1, 0.1, 80)];
  const events = extract({ audio });
  expect(dialogueOf(events)).toEqual([
    '1 answerer DIS',
    '0 caller DCS',
    '1 answerer CFR',
    '0 caller PPS',
    '1 answerer MCF',
    '0 caller DCN',
  ]);
  expect(resultsOf(events)).toEqual(finished);
});

test.each(
  T30_MODEMS.map((modem, n) => ({
    ...modem,
    modem,
    ecm: n % 2 === 0,
    coding: ['mmr', 'mh', 'mr', 'mr', 'mh'][n % 5],
  })).map((each) => (each.coding === 'mmr' ? { ...each, ecm: true } : each)),
)(
  'finds $modulation at $bitRate and $coding with no DCS',
  ({ modem, modulation, bitRate, ecm, coding }) => {
    const events = extract({ audio: asAudio(callOf({ modem, ecm, coding }).slice(3)) });
    expect(events.filter(({ type }) => type === 'negotiated')).toMatchObject([
      { modem: modulation, bitRate, ecm, coding, inferred: true },
    ]);
    expect(resultsOf(events)).toEqual(finished);
  },
);

test('follows a change of modem whose CTC was missed', () => {
  const settings = { ecm: true, coding: 'mmr', resolution: 'standard' };
  const [fast, slow] = [
    senderOf(settings),
    senderOf({ ...settings, modem: modemOf('v27ter', 4800) }),
  ];
  const pps = fast.pps('EOP', fast.frameCount(page));
  const turns = [
    fast.dcs,
    fast.tcf,
    fast.block(page, (n) => n > 0),
    pps,
    slow.block(page, (n) => n === 0),
    pps,
    DCN,
  ];
  expect(resultsOf(extract({ audio: asAudio(turns) }))).toEqual(finished);
});

test('a call that goes over to T.38 stays one call', () => {
  const turns = callOf({});
  const audio = asAudio(turns.slice(0, 2));
  const t38 = asT38(turns.slice(1), audio[0].length / 8);
  expect(resultsOf(extract({ audio, t38, lines: [0, 0, 0, 0] }))).toEqual(finished);
});

test('gives the same events however the audio is cut up', () => {
  const extractor = new FaxExtractor({ channelCount: 2 });
  const events = [];
  for (let at = 0; at < stereo[0].length; at += 77)
    events.push(...extractor.write(stereo.map((samples) => samples.subarray(at, at + 77))));
  expect([...events, ...extractor.end(), ...extractor.end()]).toEqual(extract({ audio: stereo }));
});

test('noise is no call, and misuse is refused', () => {
  expect(extract({ audio: [mix(stereo, 0, 0, 0, 8000)] })).toEqual([]);
  expect(() => new FaxExtractor({ lines: [0, 1] })).toThrow(/lines/);
  expect(() => new FaxExtractor().write(stereo)).toThrow(/block/);
});
