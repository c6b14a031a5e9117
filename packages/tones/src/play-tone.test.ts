import { openModule, replay } from '@voiceband/core';
import { concat, keyFrequencies, levelAt, seeded, silence, sine } from '@voiceband/testing/signals';
import {
  addOutputFreq,
  addOutputTone,
  playCpTone,
  playDigits,
  playTone,
  playToneList,
} from '@voiceband/tones';
import { describe, expect, test } from 'vitest';
import { expectError, expectSamples, ideal, rig } from '../test/rig.js';

function addTone(module, ...sines) {
  const [component1Id, component2Id] = sines.map(([frequencyHz, levelDbm0]) =>
    addOutputFreq(module, { frequencyHz, levelDbm0 }),
  );
  return addOutputTone(module, { component1Id, component2Id });
}

const UK_RING = [
  [400, -10],
  [450, -10],
];

describe('tables', () => {
  // prettier-ignore
  const preloaded = [
    ...[...'0123456789ABCD*#'].map(keyFrequencies).map(([low, high]) => [[low, -12], [high, -10]]),
    [[400, -10]], UK_RING, [[425, -4.5]], [[950, -13]], [[1400, -13]], [[1800, -13]],
    [[350, -10], [440, -10]], [[1100, -11.5]], [[2100, -11]], [[350, -13], [440, -13]],
    [[480, -24], [620, -24]], [[440, -19], [480, -19]], [[480, -17]],
  ];

  test.each([...preloaded.entries()])('pre-loaded tone %d is %j', (toneId, sines) => {
    const { channel, hear } = rig();
    playTone(channel, { toneId, durationMs: 1105 });
    expectSamples(hear(1120), ideal(1105, ...sines), silence(15));
  });

  test('each module counts its own ids, and a duplicate gets a new one', () => {
    for (const { module, channel } of [rig(), rig()]) {
      expectError(() => playTone(channel, { toneId: 29 }), 'BAD_PARAMETER', 'from 0 to 28');
      const frequency = { frequencyHz: 1000, levelDbm0: 0 };
      expect([1, 2].map(() => addOutputFreq(module, frequency))).toEqual([26, 27]);
      expect([1, 2].map(() => addOutputTone(module, { component1Id: 27 }))).toEqual([29, 30]);
      const unknown = { component1Id: 1, component2Id: 28 };
      expectError(() => addOutputTone(module, unknown), 'BAD_PARAMETER', 'component2Id is 28');
    }
  });

  test.each([
    [1, -42, 0.9, -42],
    [3600, 20, 3600.1, 20],
    [1000, -42, 1000, -42.1],
    [1000, 20, 1000, 20.1],
  ])('%d Hz at %d dBm0 is taken, and %d Hz at %d is not', (hz, db, badHz, badDb) => {
    const { module } = rig();
    expectError(() => addTone(module, [badHz, badDb]), 'BAD_PARAMETER');
    expect(addTone(module, [hz, db])).toBe(29);
  });

  test('a full table says so', () => {
    const { module } = rig();
    const add = () => addOutputTone(module, { component1Id: 1 });
    for (let id = 29; id < 65536; id++) add();
    expectError(add, 'NO_RESOURCES', '65536');
  });
});

describe('accuracy', () => {
  test('any pair is within one step of the ideal, and shared loops stay within 512 KiB', () => {
    const random = seeded(1);
    const { module, channel, hear } = rig();
    const before = module.info().memoryUsedBytes;
    for (let n = 0; n < 100; n++) {
      const round = n % 2 ? Math.round : (hz) => hz;
      const sines = [0, 1].map(() => [round(1 + 3599 * random()), -42 + 39 * random()]);
      const job = playTone(channel, { toneId: addTone(module, ...sines) });
      expectSamples(hear(1100), ideal(1100, ...sines));
      job.close();
    }
    expect(module.info().memoryUsedBytes - before).toBeLessThan(513 * 1024);
  });

  test.each([-42, -35, -10, 0, 3])('a level of %d dBm0 is within 0.1 dB', (levelDbm0) => {
    for (const hz of [150, 499.9, 1000, 2000, 3600]) {
      const { module, channel, hear } = rig();
      playTone(channel, { toneId: addTone(module, [hz, levelDbm0]) });
      expect(levelAt(hear(500), hz)).toBeCloseTo(levelDbm0, 1);
    }
  });

  test.each([1004, 3599.987])('%d Hz has the ideal phase and level after an hour', (hz) => {
    const { module, channel, sink, hear } = rig();
    playTone(channel, { toneId: addTone(module, [hz, 0]) });
    sink.connect(null);
    module.advance(3_600_000);
    sink.connect(channel.datafeed);
    const phase = 2 * Math.PI * ((hz * 3600) % 1);
    expectSamples(hear(100), sine({ frequencyHz: hz, levelDbm0: 0, durationMs: 100, phase }));
  });

  test('a sum beyond full scale saturates', () => {
    const { module, channel, hear } = rig();
    playTone(channel, { toneId: addTone(module, [697, 3], [1209, 3]) });
    const samples = hear(100);
    expectSamples(samples, ideal(100, [697, 3], [1209, 3]));
    expect([Math.min(...samples), Math.max(...samples)]).toEqual([-32768, 32767]);
  });
});

describe('playCpTone', () => {
  const cadences = [
    { toneId: 17, onMs: 400, offMs: 208 },
    { toneId: 17, onMs: 400, offMs: 2000 },
  ];
  const cycle = concat([
    ideal(400, ...UK_RING),
    silence(208),
    ideal(400, ...UK_RING),
    silence(2000),
  ]);

  test('one-shot includes the last silence, and ignores durationMs', () => {
    const { channel, hear } = rig();
    const job = playCpTone(channel, { type: 'one-shot', cadences, durationMs: 50 });
    expectSamples(hear(3000), cycle.subarray(0, 24000));
    expect(job.status()).toBe('ongoing');
    expectSamples(hear(100), silence(100));
    expect(job.result).toEqual({ reason: 'finished', durationMs: 3008 });
  });

  test.each([10, 20])('repeat is cut inside a period, with epochs of %d ms', (epochMs) => {
    const { channel, hear } = rig({ epochMs });
    const job = playCpTone(channel, { type: 'repeat', cadences, durationMs: 6016 + 33.125 });
    expectSamples(hear(6100), cycle, cycle, ideal(33.125, ...UK_RING), silence(50.875));
    expect(job.status()).toBe('complete');
  });

  test('an endless cadence is still on the sample after an hour', () => {
    const { module, channel, sink, hear } = rig();
    playCpTone(channel, { type: 'repeat', cadences });
    sink.connect(null);
    module.advance(1200 * 3008);
    sink.connect(channel.datafeed);
    expectSamples(hear(3020), cycle, ideal(12, ...UK_RING));
  });

  test('continuous plays the first tone alone, unbroken', () => {
    const { channel, hear } = rig();
    const steps = [cadences[0], { toneId: 1, onMs: 10 }];
    playCpTone(channel, { type: 'continuous', cadences: steps, durationMs: 2490 });
    expectSamples(hear(2500), ideal(2490, ...UK_RING), silence(10));
  });

  test('periods of 0 are skipped, and tones that touch keep their phase', () => {
    const { channel, hear } = rig();
    const steps = [{ toneId: 19, onMs: 1001 }, { toneId: 1 }, { toneId: 20, onMs: 19 }];
    playCpTone(channel, { type: 'one-shot', cadences: steps });
    const phase = 2 * Math.PI * 0.95;
    const second = sine({ frequencyHz: 1400, levelDbm0: -13, durationMs: 19, phase });
    expectSamples(hear(1020), ideal(1001, [950, -13]), second);
  });

  test('modulate makes the second level a depth', () => {
    const { module, channel, hear } = rig();
    const toneId = addTone(module, [400, -10], [25, -6.0206]);
    playCpTone(channel, { type: 'repeat', cadences: [{ toneId, onMs: 70, modulate: true }] });
    const swing = (n) => 1 + 0.5 * Math.sin((2 * Math.PI * 25 * n) / 8000);
    expectSamples(
      hear(1400),
      ideal(1400, [400, -10]).map((sample, n) => sample * swing(n)),
    );
  });

  test.each([
    [{ type: 'repeat', cadences: [] }, 'cadences is a list of 0; expected a list of 1 to 1000'],
    [{ type: 'repeat', cadences: [{ toneId: 1 }] }, 'every onMs and offMs'],
    [{ type: 'repeat', cadences: [{ toneId: 1, onMs: -5 }] }, 'cadences[0].onMs is -5'],
    [{ type: 'one-shot', cadences: [...cadences, { toneId: 99 }] }, 'cadences[2].toneId is 99'],
    [{ type: 'twice', cadences }, 'type is "twice"'],
  ])('%j is refused, and leaves the output free', (options, message) => {
    const { channel } = rig();
    expectError(() => playCpTone(channel, options), 'BAD_PARAMETER', message);
    expect(playTone(channel, { toneId: 1 }).status()).toBe('ongoing');
  });
});

const tones = [{ operation: 'sum', durationMs: 200, frequency1Hz: 500, level1Dbm0: -10 }];
const stop = { operation: 'stop' };

describe.each(
  Object.entries({
    playTone: (channel, more) => playTone(channel, { toneId: 1, durationMs: 200, ...more }),
    playDigits: (channel, more) => playDigits(channel, { digits: '1', ...more }),
    playCpTone: (channel, more) =>
      playCpTone(channel, { type: 'one-shot', cadences: [{ toneId: 1, onMs: 200 }], ...more }),
    playToneList: (channel, more) => playToneList(channel, { tones: [...tones, stop], ...more }),
  }),
)('%s as a job', (call, play) => {
  test('needs the firmware and a free output', () => {
    const bare = openModule({ clock: 'manual' });
    expectError(() => play(bare.allocChannel('output')), 'NO_SUCH_FIRMWARE', `${call} needs`);
    const { module, channel } = rig();
    expectError(() => play(module.allocChannel('input')), 'WRONG_CHANNEL_TYPE', call);
    replay(channel);
    expectError(() => play(channel), 'WRONG_CHANNEL_STATE', 'replay holds');
    channel.close();
    expectError(() => play(channel), 'NO_SUCH_CHANNEL');
  });

  test('holds the output until its completion is reported, once', () => {
    const { channel, hear } = rig();
    const job = play(channel);
    hear(180);
    expect([job.status(), job.event.isSet]).toEqual(['ongoing', false]);
    hear(20);
    expect(job.event.isSet).toBe(true);
    expectError(() => play(channel), 'WRONG_CHANNEL_STATE');
    expect(job.status()).toBe('complete');
    expectError(() => job.status(), 'WRONG_CHANNEL_STATE');
    expect(play(channel)).not.toBe(job);
  });

  test('falls silent on abort', async () => {
    const { channel, hear } = rig();
    const job = play(channel);
    expect(hear(40).some(Boolean)).toBe(true);
    job.abort();
    expectSamples(hear(40), silence(40));
    expectError(() => play(channel), 'WRONG_CHANNEL_STATE');
    expect(await job.wait()).toEqual({ reason: 'aborted', durationMs: 40 });
  });

  test('a signal frees the output and the memory', () => {
    const { module, channel, hear } = rig();
    play(channel).close();
    const before = module.info();
    const controller = new AbortController();
    const { signal } = controller;
    const job = play(channel, { signal });
    hear(20);
    controller.abort(new Error('hung up'));
    expect(job.result).toEqual({ reason: 'aborted', durationMs: 20 });
    expect(() => play(channel, { signal })).toThrow('hung up');
    expect(module.info()).toEqual(before);
    expect(play(channel).status()).toBe('ongoing');
  });
});
