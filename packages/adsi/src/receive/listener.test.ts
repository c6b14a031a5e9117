import { adsirx, detectCallerId, listenForCallerId } from '@voiceband/adsi';
import { encodeG711 } from '@voiceband/core';
import { chunksOf, concat, pcm, press, seeded, silence } from '@voiceband/testing/signals';
import { listenFor } from '@voiceband/tonedetect';
import { expect, test } from 'vitest';
import { cas, framed, fsk, randomCall } from '../../test/line.js';
import { refusal, rig } from '../../test/rig.js';

const dial = (keys, onMs = 70, offMs = 70) =>
  concat([...keys].flatMap((key) => [press(key, { durationMs: onMs }), silence(offMs)]));
const line = pcm(
  concat([
    ...[silence(100), cas(), silence(200), fsk(randomCall(seeded(1)), { onHook: false })],
    ...[silence(100), fsk(framed(6, [0x42, 0x42, 0x42])), silence(700), dial('A555C')],
  ]),
);

test.each([10, 20])('any chunks in epochs of %i ms queue the same reports', (epochMs) => {
  const { module, channel, source } = rig({ epochMs });
  const listener = listenForCallerId(channel);
  for (const chunk of chunksOf(line, seeded(epochMs), 500)) source.write(chunk);
  expect(listener.event.isSet).toBe(false);
  module.advance(4000);
  expect(listener.event.isSet).toBe(true);
  const reports = Array.from({ length: 4 }, () => listener.status());
  expect(reports.map(({ status }) => status)).toEqual(['cas', 'callerid', 'vmwi', 'callerid']);
  expect(reports).toEqual(detectCallerId(line));
  expect(listener.status()).toEqual({ status: 'running' });
});

test('each report comes within 70 ms of its end, in media time, beside the digits', () => {
  const { module, channel, source } = rig({ epochMs: 10 });
  module.advance(1000);
  let digits = '';
  listenFor(channel, { digits: true }).on('digit', ({ digit }) => (digits += digit));
  const lags = [];
  const note = ({ startMs, durationMs }) => lags.push(module.timeMs - startMs - durationMs);
  const listener = listenForCallerId(channel).on('cas', note).on('callerid', note).on('vmwi', note);
  source.write(line);
  module.advance(600);
  expect(listener.receivingSinceMs).toBeCloseTo(1380, -1);
  module.advance(3400);
  expect(listener.receivingSinceMs).toBeUndefined();
  expect(lags.map((lagMs) => lagMs > 0 && lagMs <= 70)).toEqual([true, true, true, true]);
  expect(digits).toBe('A555C');
});

test('it stops with its channel and with its signal, and frees its memory', () => {
  const { module, channel } = rig();
  const controller = new AbortController();
  listenForCallerId(channel).close();
  const before = module.info();
  const first = listenForCallerId(channel, { signal: controller.signal });
  controller.abort();
  expect(first.closed).toBe(true);
  expect(module.info()).toEqual(before);
  const second = listenForCallerId(channel);
  channel.close();
  expect(second.closed).toBe(true);
  expect(second.status()).toEqual({ status: 'stopped' });
});

test('it names the firmware that it lacks', () => {
  expect(refusal(() => listenForCallerId(rig({ firmware: [] }).channel))).toMatch(
    /FIRMWARE.*adsirx/,
  );
  const { channel } = rig({ firmware: adsirx });
  expect(refusal(() => listenForCallerId(channel))).toMatch(/FIRMWARE.* td/);
  expect(listenForCallerId(channel, { dtmf: 'none' }).status().status).toBe('running');
});

test('detectCallerId takes G.711 and other rates', () => {
  expect(detectCallerId(encodeG711(line, 'alaw'), { format: 'alaw' })).toHaveLength(4);
  const doubled = Int16Array.from({ length: 2 * line.length }, (_, n) => line[n >> 1]);
  const startsMs = detectCallerId(doubled, { sampleRate: 16000 }).map(({ startMs }) => startMs);
  expect(startsMs).toEqual(
    detectCallerId(line).map(({ startMs }) => expect.closeTo(startMs, -0.7)),
  );
});

test.each([
  ['A0123456789C', { number: '0123456789' }],
  ['A555D777D888C', { number: '555', redirectingNumber: '777' }],
  ['B10C', { numberAbsence: 'anonymous' }],
  ['B00C', { numberAbsence: 'out-of-area' }],
  ['A5550147#', { number: '5550147' }],
  ['D1#', { numberAbsence: 'anonymous' }],
  ['D3#', { numberAbsence: 'out-of-area' }],
  ['D5550147C', { number: '5550147' }],
])('the keys %s are caller ID', (keys, fields) => {
  for (const ms of [40, 100]) {
    const found = detectCallerId(pcm(concat([silence(2003), dial(keys, ms, ms)])));
    expect(found).toMatchObject([{ status: 'callerid', format: 'dtmf', keys, ...fields }]);
    expect(found[0].startMs).toBeCloseTo(2003, -1);
    expect(found[0].durationMs).toBeCloseTo((2 * keys.length - 1) * ms, -1.3);
  }
});

test.each(['5550147#', '123A456B789C*0#D', '0123456789ABCD*#', 'A555', 'A5*5C', 'A1C'])(
  'the keys %s are not',
  (keys) => expect(detectCallerId(pcm(dial(keys)))).toEqual([]),
);

test('keys at the pace of a hand are not caller ID, and a bare number is only on request', () => {
  expect(detectCallerId(pcm(dial('A555C', 100, 600)))).toEqual([]);
  expect(detectCallerId(pcm(dial('5550147#')), { dtmf: 'any' })).toMatchObject([
    { number: '5550147' },
  ]);
  expect(detectCallerId(pcm(dial('A555C')), { dtmf: 'none' })).toEqual([]);
});
