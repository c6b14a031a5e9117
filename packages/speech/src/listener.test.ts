import { createSource, openModule } from '@voiceband/core';
import { hostOf } from '@voiceband/core/firmware';
import { hearSpeech, speechShare } from '@voiceband/testing/hear-speech';
import { concat, KEYS, mix, noise, pcm, press, seeded } from '@voiceband/testing/signals';
import { silence, sine } from '@voiceband/testing/signals';
import { utterance } from '@voiceband/testing/utterance';
import { describe, expect, test } from 'vitest';
import { listenForSpeech, speechFirmware } from './index';

const say = (durationMs, levelDbm0 = -20, sampleRate = 8000) =>
  utterance({ durationMs, levelDbm0, sampleRate });
const TWO_PHRASES = pcm(concat([silence(1000), say(1200), silence(600), say(800), silence(1400)]));
const near = (value, slack) => expect.toSatisfy((actual) => Math.abs(actual - value) <= slack);

function open(firmware = speechFirmware) {
  const module = openModule({ firmware, clock: 'manual' });
  const [source, channel] = [createSource(module), module.allocChannel('input')];
  channel.connect(source.datafeed);
  return { module, source, channel };
}

test.each([-6, -20, -40])('speech at %i dBm0 starts within 120 ms, and has its times', (level) => {
  expect(hearSpeech(pcm(concat([silence(1003), say(1200, level), silence(1000)])))).toMatchObject([
    {
      startMs: near(1003, 30),
      startKnownMs: near(1063, 60),
      endMs: near(2203, 80),
      levelDbm0: near(level, 1),
    },
  ]);
});

test('pauseMs says which pause ends a stretch, and when that is told', () => {
  expect(hearSpeech(TWO_PHRASES, { pauseMs: 400 })).toHaveLength(2);
  const [{ endMs, endKnownMs }, ...others] = hearSpeech(TWO_PHRASES, { pauseMs: 800 });
  expect(others).toEqual([]);
  expect(endKnownMs - endMs).toEqual(near(850, 10));
});

test('minLevelDbm0 shuts out a faint voice', () => {
  const faint = pcm(concat([silence(500), say(1000, -35), silence(1000)]));
  expect(hearSpeech(faint, { minLevelDbm0: -40 })).toHaveLength(1);
  expect(hearSpeech(faint, { minLevelDbm0: -25 })).toEqual([]);
});

test('epochs of 10 ms give the same times', () => {
  const timesOf = (stretches) => stretches.map(({ startMs, endMs }) => [startMs, endMs]);
  expect(timesOf(hearSpeech(TWO_PHRASES, { epochMs: 10 }))).toEqual(
    timesOf(hearSpeech(TWO_PHRASES)),
  );
});

test('a datafeed at 16 kHz gives the same times', () => {
  const wide = pcm(concat([silence(1000, 16000), say(1200, -20, 16000), silence(1000, 16000)]));
  expect(hearSpeech(wide, { sampleRate: 16000 })).toMatchObject([
    { startMs: near(1000, 30), endMs: near(2200, 60) },
  ]);
});

test('times are media times, and the state follows the events', () => {
  const { module, source, channel } = open();
  module.advance(5000);
  const ends = [];
  const listener = listenForSpeech(channel).on('speech-end', (end) => ends.push(end));
  const state = () => [listener.speaking, listener.openSinceMs, listener.silentMs];
  source.write(TWO_PHRASES);
  module.advance(900);
  expect(state()).toEqual([false, undefined, 0]);
  module.advance(600);
  expect(state()).toEqual([true, near(6000, 30), 0]);
  module.advance(1100);
  expect(state()).toEqual([true, near(6000, 30), near(400, 60)]);
  listener.flush();
  expect(ends).toMatchObject([{ startMs: near(6000, 30), durationMs: near(1200, 80) }]);
  expect(state()).toEqual([false, undefined, 0]);
});

test('listeners share a channel, stop on their own, and leave no memory behind', () => {
  const { module, source, channel } = open();
  const { memory } = hostOf(module, 'test');
  source.write(TWO_PHRASES);
  const before = memory.usedBytes;
  const abort = new AbortController();
  const heard = [];
  const [first, second] = [abort.signal, undefined].map((signal, n) =>
    listenForSpeech(channel, { signal, pauseMs: 300 }).on('speech-start', () => heard.push(n)),
  );
  module.advance(1500);
  abort.abort();
  expect([first.closed, first.speaking, second.speaking]).toEqual([true, false, true]);
  module.advance(3500);
  expect(heard).toEqual([0, 1, 1]);
  channel.close();
  expect(second.closed).toBe(true);
  expect(memory.usedBytes).toBeLessThanOrEqual(before);
});

test('misuse is refused by name', () => {
  const { module, channel } = open();
  expect(() => listenForSpeech(channel, { pauseMs: 10 })).toThrow(/pauseMs.*50 to 60000/);
  expect(() => listenForSpeech(channel, { pause: 500 })).toThrow(/pause/);
  expect(() => listenForSpeech(module.allocChannel('output'))).toThrow(/listenForSpeech/);
  expect(() => listenForSpeech(open([]).channel)).toThrow(/firmware.*speech|speech.*firmware/);
  expect(() => listenForSpeech(channel, { signal: AbortSignal.abort() })).toThrow(/abort/);
});

describe.each([-8, -35])('at %i dBm0, nothing starts on', (levelDbm0) => {
  const random = seeded(1);
  const tone = (durationMs, ...frequenciesHz) =>
    mix(
      ...frequenciesHz.map((frequencyHz) =>
        sine({ frequencyHz, levelDbm0: levelDbm0 - 6, durationMs }),
      ),
    );
  const cadence = (on, offMs) =>
    concat(
      Array(4)
        .fill([on, silence(offMs)])
        .flat(),
    );
  const fsk = (markHz, spaceHz, baud) => {
    let [phase, frequencyHz] = [0, markHz];
    const peak = Math.max(...tone(10, 1000));
    return silence(3000).map((_, n) => {
      if ((n * baud) % 8000 < baud) frequencyHz = random() < 0.5 ? markHz : spaceHz;
      return peak * Math.sin((phase += (2 * Math.PI * frequencyHz) / 8000));
    });
  };
  const hum = (hz) => mix(...[1, 3, 5, 7, 9, 11].map((n) => tone(4000, n * hz).map((x) => x / n)));

  test.each([
    ['dial tone', tone(4000, 350, 440)],
    ['ringback', cadence(tone(1000, 440, 480), 1000)],
    ['a double ring', cadence(tone(400, 400, 425, 450), 200)],
    ['busy tone', cadence(tone(500, 480, 620), 500)],
    ['congestion', cadence(tone(200, 425), 200)],
    [
      'special information tones',
      cadence(concat([950, 1400, 1800].map((hz) => tone(330, hz))), 1000),
    ],
    ['beeps', cadence(tone(300, 1000), 700)],
    [
      'digits',
      concat([...KEYS].flatMap((key) => [press(key, { lowDbm0: levelDbm0 }), silence(80)])),
    ],
    ['V.21', fsk(1650, 1850, 300)],
    ['Bell 202', fsk(1200, 2200, 1200)],
    ['a text telephone', fsk(1400, 1800, 45)],
    ['hum at 50 Hz', hum(50)],
    ['hum at 60 Hz', hum(60)],
    ['noise', noise({ levelDbm0, durationMs: 5000, random })],
  ])('%s', (_, signal) => {
    expect(hearSpeech(pcm(concat([silence(500), signal, silence(500)])))).toEqual([]);
  });
});

test('speech is heard after a minute of the worst signals', () => {
  const random = seeded(2);
  const worst = [() => 65536 * random(), () => -32768, (n) => (n & 4 ? 32767 : -32768), () => 0];
  const abuse = concat(worst.map((at) => Int16Array.from({ length: 120_000 }, (_, n) => at(n))));
  expect(speechShare(pcm(abuse))).toBeLessThan(0.01);
  const heard = hearSpeech(pcm(concat([abuse, TWO_PHRASES])), { pauseMs: 400 });
  expect(heard.slice(-2)).toMatchObject([
    { startMs: near(61_000, 30) },
    { startMs: near(62_800, 30) },
  ]);
});

test('it goes on when its input changes rate, and the converter makes the memory grow', () => {
  const module = openModule({ firmware: speechFirmware, clock: 'manual' });
  const { scope, memory } = hostOf(module, 'test');
  const [output, channel] = [scope.createOutput(), module.allocChannel('input')];
  const errors = [];
  module.on('error', (error) => errors.push(error));
  channel.connect(output.datafeed);
  listenForSpeech(channel);
  output.setFormat({ sampleRate: 16000 });
  const [alloc, { buffer }] = [memory.alloc.bind(memory), memory.u8];
  memory.alloc = (bytes) => alloc(bytes + 2 ** 20);
  module.advance(40);
  expect([memory.u8.buffer === buffer, errors]).toEqual([false, []]);
});
