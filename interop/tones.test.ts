import { join } from 'node:path';
import { createSink, openModule } from '@voiceband/core';
import { runPeer, tempFolder } from '@voiceband/testing/peers';
import { KEYS, keyFrequencies } from '@voiceband/testing/signals';
import { generateDigits, playDigits, playToneList, tonegen } from '@voiceband/tones';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const spandsp = join(tempFolder(afterAll), 'dtmf-rx');
beforeAll(() => {
  runPeer('cc', ['-o', spandsp, join(import.meta.dirname, 'dtmf-rx.c'), '-lspandsp', '-lm']);
});

const S16 = ['-e', 'signed', '-b', 16];
const convert = (input, encoding, rate) =>
  runPeer(
    'sox',
    [
      '-R',
      '-t',
      'raw',
      '-r',
      8000,
      '-c',
      1,
      ...encoding,
      '-',
      '-t',
      'raw',
      ...S16,
      '-r',
      rate,
      '-',
    ],
    { input },
  );

const peers = {
  spandsp: (audio, encoding) =>
    String(runPeer(spandsp, [], { input: convert(audio, encoding, 8000) })),
  'multimon-ng': (audio, encoding) => {
    const input = convert(audio, encoding, 22050);
    const lines = runPeer('multimon-ng', ['-q', '-a', 'DTMF', '-t', 'raw', '-'], { input });
    return String(lines).replace(/DTMF: |\n/g, '');
  },
};

function record(format, play) {
  const module = openModule({ firmware: tonegen, clock: 'manual' });
  const channel = module.allocChannel('output');
  const sink = createSink(module, { format });
  sink.connect(channel.datafeed);
  const job = play(channel);
  while (job.status() !== 'complete') module.advance(20);
  module.close();
  return sink.read();
}

const digits = `${KEYS}1100##${KEYS}`;

describe.each(Object.entries(peers))('%s hears', (_, hear) => {
  test.each([{}, { digitMs: 50, gapMs: 50 }, { levelDbm0: -3 }, { levelDbm0: -26 }])(
    'generateDigits with %j',
    (options) => expect(hear(generateDigits(digits, options), S16)).toBe(digits),
  );

  test.each([
    ['ulaw', 'mu-law'],
    ['alaw', 'a-law'],
  ])('playDigits in %s', (format, encoding) => {
    const bytes = record(format, (channel) => playDigits(channel, { digits }));
    expect(hear(bytes, ['-e', encoding, '-b', 8])).toBe(digits);
  });

  test('digits made as a tone list', () => {
    const tones = [...digits].map(keyFrequencies).flatMap(([frequency1Hz, frequency2Hz]) => [
      {
        operation: 'sum',
        durationMs: 70,
        frequency1Hz,
        level1Dbm0: -10,
        frequency2Hz,
        level2Dbm0: -9,
      },
      { operation: 'sum', durationMs: 70 },
    ]);
    const play = (channel) => playToneList(channel, { tones: [...tones, { operation: 'stop' }] });
    expect(hear(record('s16le', play), S16)).toBe(digits);
  });
});
