// The worst signals through every kernel, which must then work as it does after a quiet start.
import { generateCallerId, listenForCallerId } from '@voiceband/adsi';
import { encodeWav, readAudio } from '@voiceband/audio';
import { createSink, createSource } from '@voiceband/core';
import { configDatacomm, lineControl } from '@voiceband/datacomm';
import { createPath } from '@voiceband/paths';
import { concat, levelOf, noise, pcm, seeded, silence, sine } from '@voiceband/testing/signals';
import { listenFor } from '@voiceband/tonedetect';
import { generateDigits, generateTone } from '@voiceband/tones';
import { createVmpRx, createVmpTx } from '@voiceband/vmp';
import { expect, test } from 'vitest';
import { openBench } from '../fuzz/calls/bench.js';
import { assertFinite } from '../fuzz/lib/checks.js';
import { Random } from '../fuzz/lib/random.js';

const random = new Random(1, 0);

async function readFloats(values) {
  const file = Buffer.from(encodeWav(new Int16Array(2 * values.length)));
  file.writeUInt16LE(3, 20);
  file.writeUInt16LE(4, 32);
  file.writeUInt16LE(32, 34);
  values.forEach((value, n) => file.writeFloatLE(value, 44 + 4 * n));
  const blocks = [];
  for await (const [samples] of await readAudio(file)) blocks.push(samples);
  return pcm(concat(blocks));
}

const SPECIALS = [NaN, Infinity, -Infinity, 3e38, -3e38, 1e-45];
const second = (sampleAt) => Int16Array.from({ length: 8000 }, (_, n) => sampleAt(n));
const ABUSE = pcm(
  concat([
    await readFloats(random.list(8000, () => random.pick(SPECIALS))),
    second(() => random.below(65536)),
    second(() => -32768),
    second((n) => (n & 1 ? 32767 : -32768)),
    second((n) => (n & 4 ? 32767 : -32768)),
    second((n) => (n % 1000 === 0 ? -32768 : 0)),
    second((n) => 32767 * Math.sign(Math.sin((n * n) / 5000))),
  ]),
);
const REST = pcm(silence(1000));

test('NaN in a float WAV is silence, and infinities are full scale', async () => {
  expect([...(await readFloats(SPECIALS))]).toEqual([0, 32767, -32768, 32767, -32768, 0]);
});

/** Plays `before` and then `signal` to what `setUp` makes, and gives what that collects of the latter. */
async function after(before, signal, setUp) {
  const bench = await openBench(random);
  const { module } = bench;
  const source = createSource(module);
  const channel = module.allocChannel('input');
  channel.connect(source.datafeed);
  const results = [];
  const collect = (result) => (assertFinite(result), results.push(result));
  setUp({ module, channel, feed: source.datafeed, collect });
  for (const samples of [before, REST, signal]) {
    results.length = 0;
    source.write(samples);
    module.advance(20 * Math.ceil(samples.length / 160));
  }
  await bench.close();
  return results;
}

const QUIET = new Int16Array(ABUSE.length);
const padded = (samples) => pcm(concat([samples, silence(1000)]));

async function modemSignal(config) {
  const bench = await openBench(random);
  const [channel, sink] = [bench.module.allocChannel('output'), createSink(bench.module)];
  sink.connect(channel.datafeed);
  const tx = configDatacomm(channel, config);
  lineControl(channel, { command: 'assert-rts' });
  bench.module.advance(200);
  tx.write('HELLO');
  bench.module.advance(1500);
  await bench.close();
  return sink.read();
}

const listening =
  (options, event, field) =>
  ({ channel, collect }) =>
    listenFor(channel, options).on(
      event,
      (result) => (assertFinite(result), collect(result[field])),
    );
const receiving =
  (config) =>
  ({ channel, collect }) =>
    configDatacomm(channel, config).on('data', (bytes) => collect(Buffer.from(bytes).toString()));
const BELL = { preset: 'bell202' };

test.each([
  ['digits', generateDigits('159#'), listening({ digits: true }, 'digit', 'digit'), '159#'],
  [
    'tone sets',
    generateDigits('159#'),
    listening({ tones: { mapToDigits: true } }, 'digit', 'digit'),
    '159#',
  ],
  [
    'call progress',
    generateTone('busy'),
    listening({ callProgress: true }, 'call-progress', 'name'),
    'busy',
  ],
  ['beeps', generateTone('beep'), listening({ beeps: true }, 'beep', 'type'), 'beep'],
  [
    'FSK',
    await modemSignal({ protocol: 'fsk-tx', ...BELL }),
    receiving({ protocol: 'fsk-rx', ...BELL }),
    'HELLO',
  ],
  [
    'HDLC',
    await modemSignal({ protocol: 'fsk-tx', ...BELL, encoding: 'hdlc' }),
    ({ channel, collect }) =>
      configDatacomm(channel, { protocol: 'fsk-rx', ...BELL, encoding: 'hdlc' }).on(
        'frame',
        ({ data, verdict }) => verdict === 'good' && collect(Buffer.from(data).toString()),
      ),
    'HELLO',
  ],
  ['TTY', await modemSignal({ protocol: 'tty-tx' }), receiving({ protocol: 'tty-rx' }), 'HELLO'],
  [
    'caller ID',
    generateCallerId({ number: '5550147' }),
    ({ channel, collect }) =>
      listenForCallerId(channel).on('callerid', ({ number }) => collect(number)),
    '5550147',
  ],
])('%s: heard after the worst signals', async (_, signal, setUp, expected) => {
  expect((await after(ABUSE, padded(signal), setUp)).join('')).toBe(expected);
});

function through(process) {
  return ({ module, feed, collect }) =>
    createSink(module, { sampleRate: 8000 }).on('data', collect).connect(process(module, feed));
}

const stage = (...configurations) =>
  through((module, feed) =>
    configurations.reduce((input, configure) => {
      const path = createPath(module);
      path.connect(input);
      configure(path, input);
      return path.datafeed;
    }, feed),
  );

const lossyRtp = (codec) =>
  through((module, feed) => {
    const [tx, rx] = [
      createVmpTx(module, { codec }),
      createVmpRx(module, { bind: false, tones: { detectInband: true } }),
    ];
    let count = 0;
    tx.on(
      'datagram',
      ({ bytes, isRtcp }) => isRtcp || ++count % 7 === 0 || rx.inject(bytes),
    ).connect(feed);
    return rx.datafeed;
  });

// Syllables, since a gain control only rises for speech.
const SYLLABLES = pcm(
  concat(
    random
      .list(20, (n) => [
        sine({ frequencyHz: 300 + 40 * (n % 5), levelDbm0: -20, durationMs: 200 }),
        silence(100),
      ])
      .flat(),
  ),
);
const finalLevel = (blocks) => levelOf(concat(blocks.slice(-60)));

test.each([
  ['gain control', stage((path) => path.agc())],
  ['volume and mix', stage((path, mixin) => path.mix({ mixin, volumeDb: 3 }))],
  ['emphasis', stage((path) => path.emphasis())],
  ['de-emphasis', stage((path) => path.emphasis({ mode: 'de-emphasis' }))],
  ['pitch up', stage((path) => path.pitchShift({ octaves: 2 }))],
  ['pitch down', stage((path) => path.pitchShift({ octaves: -1 }))],
  ['resampling', stage((path) => path.resample({ upRate: 5, downRate: 3 }))],
  ['tone elimination', stage((path) => path.toneDetect({ eliminate: true }))],
  ['TTY elimination', stage((path) => path.ttyEliminate())],
  [
    'AMR',
    stage(
      (path) => path.amrNbEncode(),
      (path) => path.amrNbDecode(),
    ),
  ],
  ['concealment', lossyRtp({ codec: 'pcmu' })],
  ['comfort noise', lossyRtp({ codec: 'pcma', vad: 'comfort-noise' })],
])('%s: the same level after the worst signals', async (_, setUp) => {
  const expected = finalLevel(await after(QUIET, SYLLABLES, setUp));
  expect(expected).toBeGreaterThan(-40);
  expect(Math.abs(finalLevel(await after(ABUSE, SYLLABLES, setUp)) - expected)).toBeLessThan(1);
});

test.each([
  { delayMs: 0, heard: 'their echo', early: (samples) => samples },
  { delayMs: 0, heard: 'other noise', early: (samples) => samples.toReversed() },
  { delayMs: 'auto', heard: 'other noise', early: (samples) => samples.toReversed() },
  { delayMs: 'auto', heard: 'nothing', early: () => QUIET },
])(
  'echo is cancelled after the worst signals and $heard, at delay $delayMs',
  async ({ delayMs, early }) => {
    const talk = pcm(noise({ levelDbm0: -15, durationMs: 6000, random: seeded(1) }));
    const echo = talk.map((_, n) => (talk[n - 100] ?? 0) / 4);
    const setUp = through((module, reference) => {
      const [line, path] = [createSource(module), createPath(module)];
      for (const samples of [early(ABUSE), REST, echo]) line.write(samples);
      path.connect(line.datafeed);
      path.echoCancel({ reference, delayMs });
      return path.datafeed;
    });
    expect(finalLevel(await after(ABUSE, talk, setUp))).toBeLessThan(levelOf(echo) - 25);
  },
);
