import { concatBytes } from '@voiceband/core/firmware';
import { reversed } from '@voiceband/fmp/firmware';
import { describe, expect, test } from 'vitest';
import { fcd, hex, script } from '../../test/script';
import { encodePage } from '../pages';
import { testPage } from '../pages/test-page';
import { Receiver } from './receiver';

const PAGES = [1, 2].map((seed) => testPage({ seed, height: 200 }));
const [FIRST, SECOND] = PAGES.map((page) => encodePage(page, { coding: 'mh' }));
const CHECK = new Uint8Array(2700);
/** 14400 and fine: 1-D without ECM, 1-D with it, and T.6. */
const [PLAIN, ECM_T4, ECM] = ['DCS 00461e', 'DCS 00461f20', 'DCS 00461f22'];

const chunksOf = (data) =>
  Array.from({ length: Math.ceil(data.length / 256) }, (_, n) =>
    data.slice(256 * n, 256 * n + 256),
  );
const framesOf = (data) => chunksOf(data).map((chunk, n) => fcd(n, chunk));
const FRAMES = framesOf(PAGES[0].data);
const pps = (command, frames, page = 0) =>
  `PPS ${command}${Buffer.from([page, 0, frames - 1].map(reversed)).toString('hex')}`;
const PPS_EOP = pps('f4', FRAMES.length);

/** Spoils `count` rows, far apart. */
function spoil(data, count) {
  const copy = data.slice();
  for (let n = 1; n <= count; n++) copy[Math.floor((n * data.length) / (count + 1))] ^= 0x5a;
  return copy;
}

function answered(options) {
  const peer = script(Receiver, options);
  peer.expect('ced');
  peer.dis = peer.expect('DIS');
  return peer;
}

function train(peer, dcs = PLAIN) {
  peer.say(dcs);
  peer.image(CHECK);
  peer.expect('CFR');
  return peer;
}

const trained = (dcs) => train(answered(), dcs);
const burst = (peer, frames) => peer.carrier(true, 1000, ...frames, 'RCP', 'RCP', 'RCP');

function exchange(peer, command, reply) {
  peer.say(command);
  return peer.expect(reply);
}

function ends(peer, reason, document) {
  peer.say('DCN');
  expect(peer.end()).toBe(reason);
  expect(peer.terminal.document).toMatchObject(document);
}

function confirms(peer, command = 'EOP', pages = [PAGES[0]]) {
  exchange(peer, command, 'MCF');
  ends(peer, 'finished', { pages, badPages: [] });
}

describe('answering', () => {
  test.each([
    [{}, '00775f230188'],
    [{ ecm: false, modems: ['v29', 'v27ter'] }, '00735f010188'],
  ])('with %j, DIS follows plain CED and declines V.34', (options, field) => {
    expect(answered(options).dis.field).toBe(field);
  });

  test('DIS is repeated until T1, and DCN follows', () => {
    const peer = answered();
    expect(peer.end()).toBe('no-answer');
    expect(peer.sent.at(-1).names).toBe('DCN');
    expect(Math.abs(peer.sent.at(-1).startMs - peer.dis.startMs - 35_000)).toBeLessThan(2000);
  });

  test.each([
    ['DTC 00771e', 'nothing-to-receive'],
    ['DIS 00771e', 'nothing-to-receive'],
    ['DCS 00461f010140', 'incompatible'],
    ['DCS 004a1e', 'incompatible'],
  ])('%s ends as %s', (frame, reason) => {
    const peer = answered();
    exchange(peer, frame, 'DCN');
    expect(peer.end()).toBe(reason);
  });

  test.each([
    [1800, 'CFR'],
    [1799, 'FTT'],
  ])('a check with %i zeros in a row at 14400 gets %s', (zeros, reply) => {
    const peer = answered();
    peer.say(PLAIN);
    peer.image(CHECK.slice().fill(1, zeros, zeros + 1));
    peer.expect(reply);
  });

  test('a check that is never heard, or is on a barred modem, gets FTT', () => {
    const peer = answered({ modems: ['v29'] });
    exchange(peer, 'DCS 00621e', 'FTT');
    peer.say(PLAIN);
    peer.image(CHECK);
    peer.expect('FTT');
    ends(peer, 'training-failed', { pages: [] });
  });

  test('V.17 trains long for the check and after CTC, and otherwise short', () => {
    const peer = answered();
    peer.say(ECM);
    peer.wait(20);
    expect(peer.listening).toMatchObject({ shortTraining: false, framed: false });
    peer.image(CHECK);
    peer.expect('CFR');
    expect(peer.listening).toMatchObject({ shortTraining: true, framed: true });
    exchange(peer, 'CTC 0056', 'CTR');
    expect(peer.listening).toMatchObject({ modem: { bitRate: 12000 }, shortTraining: false });
    burst(peer, FRAMES);
    peer.wait(20);
    expect(peer.listening.shortTraining).toBe(true);
  });
});

describe('pages', () => {
  test.each([
    [1, 'MCF', true],
    [8, 'RTP', true],
    [20, 'RTN', false],
  ])('one with %i of 200 rows spoilt gets %s', (count, reply, good) => {
    const peer = trained();
    peer.image(spoil(FIRST, count));
    exchange(peer, 'MPS', reply);
    expect(peer.events.page).toMatchObject([{ good }]);
    expect(peer.events.page[0].page.badRows).toBeGreaterThan(count / 2);
  });

  test.each([
    ['in it', 100, 'RTN'],
    ['after its RTC', FIRST.length, 'MCF'],
  ])('one with a lost packet %s is judged by that', (_, at, reply) => {
    const peer = trained();
    const [before, after] = [FIRST.subarray(0, at), FIRST.subarray(at)];
    const parts = [before, after].map((data) => ({ type: 'image', data }));
    peer.carrier(true, 1500, parts[0], { type: 'lost', packets: 1 }, parts[1]);
    exchange(peer, 'EOP', reply);
  });

  test('a repeated command is confirmed again, and nothing is stored twice', () => {
    const peer = trained();
    peer.image(FIRST);
    for (const command of ['MPS', 'MPS', 'CRP']) exchange(peer, command, 'MCF');
    peer.image(SECOND);
    exchange(peer, 'PRI-EOP', 'MCF');
    confirms(peer, 'EOP', PAGES);
  });

  test.each([
    ['a carrier with no data', (peer) => peer.carrier(true, 4000), 'MPS'],
    ['lost packets', (peer) => peer.hear({ type: 'lost', packets: 90 }), 'MPS'],
    ['another command', () => {}, 'EOP'],
  ])('a page that shows only by %s is not confirmed', (_, miss, command) => {
    const peer = trained();
    peer.image(FIRST);
    exchange(peer, 'MPS', 'MCF');
    miss(peer);
    exchange(peer, command, 'RTN');
    ends(peer, 'pages-damaged', { pages: [PAGES[0]], missedPages: 1 });
  });

  test('after EOM, DIS follows T2', () => {
    const peer = trained();
    peer.image(FIRST);
    const { endMs } = exchange(peer, 'EOM', 'MCF');
    expect(peer.expect('DIS').startMs - endMs).toBeCloseTo(6000, -2);
  });

  test('silence ends the call at T2, and the pages are kept', () => {
    const peer = trained();
    peer.image(FIRST);
    const { endMs } = exchange(peer, 'MPS', 'MCF');
    expect(peer.expect('DCN').startMs - endMs).toBeCloseTo(7000, -2);
    expect(peer.end()).toBe('sender-silent');
    expect(peer.terminal.document.pages).toEqual([PAGES[0]]);
  });

  test('ECM: PPR marks what is missing, and a repeated block is stored once', () => {
    const peer = trained(ECM);
    burst(peer, FRAMES.toSpliced(1, 1));
    expect(FRAMES).toHaveLength(13);
    expect(exchange(peer, PPS_EOP, 'PPR').field).toBe(`4007${'ff'.repeat(30)}`);
    burst(peer, [FRAMES[1]]);
    exchange(peer, PPS_EOP, 'MCF');
    exchange(peer, PPS_EOP, 'MCF');
    burst(peer, FRAMES);
    confirms(peer, PPS_EOP);
  });

  test("ECM: the next page's frames never fill a gap", () => {
    const peer = trained(ECM);
    burst(peer, FRAMES.slice(1));
    exchange(peer, pps('f2', FRAMES.length), 'PPR');
    burst(peer, framesOf(PAGES[1].data));
    exchange(peer, pps('f4', FRAMES.length, 1), 'DCN');
    expect(peer.end()).toBe('protocol-error');
    expect(peer.events.page).toEqual([]);
  });

  test('ECM: whole frames that do not make a page are not confirmed', () => {
    const peer = trained(ECM);
    burst(peer, FRAMES.slice(0, 5));
    exchange(peer, pps('f4', 5), 'PIN');
    ends(peer, 'pages-damaged', { badPages: [1] });
  });
});

describe('a peer that will not stop', () => {
  const noise = Uint8Array.from({ length: 72 }, (_, n) => 37 * n + 11);
  test.each([
    ['damaged frames', (peer) => peer.say('!MPS'), 'sender-silent', 30],
    ['DCS', (peer) => peer.say(PLAIN), 'no-progress', 200],
    ['zeros', (peer) => peer.hear({ type: 'image', data: CHECK }), 'no-progress', 300],
    ['one page', (peer) => peer.hear({ type: 'image', data: noise }), 'too-long', 3700],
    [
      'one page, fast',
      (peer) => peer.hear({ type: 'image', data: new Uint8Array(2 ** 22) }),
      'too-long',
      30,
    ],
  ])('sending %s is cut off', (_, babble, reason, seconds) => {
    const peer = trained();
    while (!peer.isOver && peer.nowMs < 4_000_000) {
      babble(peer);
      peer.wait(1000);
    }
    expect(peer.end()).toBe(reason);
    expect(peer.nowMs / 1000).toBeLessThan(seconds);
  });
});

describe('real senders and lines', () => {
  test('echo our own frames: they are dropped', () => {
    const peer = answered();
    peer.say(peer.dis.signals[1].frames[0]);
    train(peer).image(FIRST);
    confirms(peer);
  });

  test('retry in step with us: DIS is repeated after an uneven 4.5 to 5 s', () => {
    const peer = answered();
    const times = [peer.dis, ...[1, 2, 3].map(() => peer.expect('DIS'))];
    const waits = times.slice(1).map(({ startMs }, n) => startMs - times[n].endMs);
    expect(waits.filter((ms) => ms < 4500 || ms > 5000)).toEqual([]);
    expect(Math.max(...waits) - Math.min(...waits)).toBeGreaterThan(40);
  });

  test('overrun 3 s with a preamble or a frame: we wait, and send nothing over it', () => {
    const peer = answered();
    peer.carrier(false, 5500, 'TSI 8c', 5500, PLAIN);
    peer.image(CHECK);
    peer.expect('CFR');
  });

  test('set the wrong X bit', () => {
    const peer = trained(hex('ffc841 00461e'));
    peer.image(FIRST);
    exchange(peer, hex('ffc872'), 'MCF');
    peer.say(hex('ffc85f'));
    expect(peer.end()).toBe('remote-hung-up');
  });

  test.each([
    ['damage their TSI', '!TSI 8c', ''],
    ['send a blank one', `TSI ${'04'.repeat(20)}`, ''],
    ['put letters and control codes in it', 'TSI 00 42 d8 82 04', 'AB'],
  ])('%s', (_, tsi, remoteId) => {
    const peer = answered();
    peer.say(tsi, PLAIN);
    peer.image(CHECK);
    peer.expect('CFR');
    expect(peer.events.negotiated).toMatchObject([{ remoteId }]);
  });

  test('answer a DIS that we never sent', () => {
    const peer = script(Receiver);
    peer.say(PLAIN);
    peer.image(CHECK, 2900);
    peer.expect('ced');
    peer.expect('CFR');
  });

  test('open the check with two seconds of junk', () => {
    const peer = answered();
    peer.say(PLAIN);
    peer.image(concatBytes([new Uint8Array(3600).fill(0xff).fill(0x35, 99), CHECK]), 4900);
    peer.expect('CFR');
  });

  test('click before training', () => {
    const peer = answered();
    peer.say(PLAIN);
    peer.carrier(true, 60);
    peer.image(CHECK);
    peer.expect('CFR');
  });

  test("stop a page's carrier at once, and start again", () => {
    const peer = trained();
    peer.image(hex('ffff0013'), 300);
    peer.image(FIRST);
    confirms(peer);
  });

  test('go on with a page whose carrier we have lost: we wait, and reply RTN', () => {
    const peer = trained();
    peer.image(FIRST.subarray(0, 3000));
    peer.wait(40_000);
    exchange(peer, 'EOP', 'RTN');
  });

  test.each([
    ['leave RTC out', encodePage(PAGES[0], { coding: 'mh', rtc: false })],
    ['follow RTC with garbage', concatBytes([FIRST, SECOND.subarray(9, 500)])],
  ])('%s: only the command is answered', (_, data) => {
    const peer = trained();
    peer.image(data);
    confirms(peer);
  });

  test('announce A3 and an A4 length, and send long A4 rows', () => {
    const page = testPage({ height: 3000 });
    const peer = trained('DCS 00464e');
    peer.image(encodePage(page, { coding: 'mh' }));
    confirms(peer, 'EOP', [page]);
  });

  test('overrun the width, and lose an EOL: the rows after it are read', () => {
    const peer = trained();
    // An EOL, a white run of 2560, and a row with no EOL before it.
    const halves = [FIRST, SECOND].map((_, n) =>
      encodePage(PAGES[n], { coding: 'mh', rtc: n > 0 }),
    );
    peer.image(concatBytes([halves[0], hex('0001 01f3 5f'), halves[1].subarray(2)]));
    exchange(peer, 'EOP', 'MCF');
    expect(peer.events.page[0].page).toMatchObject({ height: 400, badRows: 1 });
  });

  test.each([
    ['send it again, and it is replaced', FIRST, 'finished', [], 1],
    ['go on to the next, and it is kept', SECOND, 'pages-damaged', [1], 2],
  ])('hear RTN for a page, %s', (_, next, reason, badPages, count) => {
    const peer = trained();
    peer.image(spoil(FIRST, 20));
    exchange(peer, 'MPS', 'RTN');
    train(peer).image(next);
    exchange(peer, 'EOP', 'MCF');
    ends(peer, reason, { badPages });
    expect(peer.terminal.document.pages).toHaveLength(count);
    expect(peer.terminal.document.pages.at(-1)).toEqual(PAGES[count - 1]);
  });

  test('hang up on RTN: the page is kept, and flagged', () => {
    const peer = trained();
    peer.image(spoil(FIRST, 20));
    exchange(peer, 'MPS', 'RTN');
    ends(peer, 'pages-damaged', { badPages: [1], pages: [{ width: 1728 }] });
  });

  test('take CRP for MCF: a damaged command gets silence', () => {
    const peer = trained();
    peer.image(FIRST);
    for (let tries = 0; tries < 2; tries++) {
      peer.say('!EOP');
      peer.wait(3400);
    }
    confirms(peer);
  });

  test('count only the burst in PPS', () => {
    const peer = trained(ECM);
    burst(peer, FRAMES.slice(0, -2));
    exchange(peer, PPS_EOP, 'PPR');
    burst(peer, [FRAMES.at(-2)]);
    exchange(peer, pps('f4', 1), 'PPR');
    burst(peer, [FRAMES.at(-1)]);
    confirms(peer, pps('f4', 1));
  });

  test('pad the last frame, and cut another short under a good FCS', () => {
    const peer = trained(ECM);
    const padded = concatBytes([FRAMES.at(-1), new Uint8Array(260 - FRAMES.at(-1).length)]);
    burst(peer, FRAMES.with(0, FRAMES[0].subarray(0, 200)).with(-1, padded));
    expect(exchange(peer, PPS_EOP, 'PPR').field).toMatch(/^8007/);
    burst(peer, [FRAMES[0]]);
    confirms(peer, PPS_EOP);
  });

  test('idle on flags past T2, and send no RCP', () => {
    const peer = trained(ECM);
    peer.carrier(true, 12_000, ...FRAMES);
    confirms(peer, PPS_EOP);
  });

  test('send CTC and EOR after one PPR', () => {
    const peer = trained(ECM_T4);
    const frames = framesOf(FIRST);
    burst(peer, frames.toSpliced(3, 1));
    exchange(peer, pps('f4', frames.length), 'PPR');
    exchange(peer, 'CTC 0062', 'CTR');
    exchange(peer, 'EOR f4', 'ERR');
    exchange(peer, 'EOR f4', 'ERR');
    ends(peer, 'pages-damaged', { badPages: [1], missedPages: 0 });
    expect(peer.terminal.document.pages[0].height).toBeGreaterThan(180);
  });

  test('drop the line after EOP, with no DCN', () => {
    const peer = trained();
    peer.image(FIRST);
    exchange(peer, 'EOP', 'MCF');
    expect(peer.end()).toBe('finished');
  });
});
