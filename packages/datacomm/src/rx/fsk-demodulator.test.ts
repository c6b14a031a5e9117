import { FSK_PRESETS } from '@voiceband/datacomm';
import { concat, mix, noise, pcm, seeded, silence, sine } from '@voiceband/testing/signals';
import { describe, expect, test } from 'vitest';
import { asyncBits, bitsOf, fsk, marks, onLine, randomOctets } from '../../test/fsk-signals.js';
import { receive, textOf } from '../../test/rig.js';

const data = [...randomOctets(24, seeded(7)), 0, 0, 0xff, 0xff, 0x55];
const bits = [...marks(12), ...asyncBits(data), ...marks(2)];
const { bell202 } = FSK_PRESETS;
const hear = (signal, config, line) =>
  receive(onLine(signal, line), { protocol: 'fsk-rx', ...bell202, ...config });

describe.each(Object.entries(FSK_PRESETS))('%s', (_, tones) => {
  test.each([
    { levelDbm0: 3 },
    { levelDbm0: -45 },
    { snrDb: 13 },
    { twistDb: -10 },
    { twistDb: 10 },
    { clockError: 0.03 },
    { clockError: -0.03 },
  ])('reads characters at %j', (line) => {
    expect(hear(fsk(bits, { ...tones, ...line }), tones, line).octets).toEqual(data);
  });

  test('reads sync octets from the start of the carrier', () => {
    const signal = fsk(
      data.flatMap((octet) => bitsOf(octet, 8)),
      tones,
    );
    expect(hear(signal, { ...tones, encoding: 'sync' }).octets).toEqual(data);
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12])(
  'reads any rate, tones and size: seed %i',
  (seed) => {
    const random = seeded(seed);
    const bitRate = seed === 1 ? 20 : seed === 2 ? 1800 : 20 * 60 ** random();
    const lowHz = Math.max(300, bitRate * 0.8) + 500 * random();
    const tones = {
      bitRate,
      markHz: lowHz + Math.max(100, bitRate * (0.6 + 0.4 * random())),
      spaceHz: lowHz,
    };
    const dataBits = seed <= 2 ? 16 : 5 + (seed % 5);
    const values = Array.from({ length: 12 }, () => Math.floor(random() * 2 ** dataBits));
    const signal = fsk([...marks(12), ...asyncBits(values, dataBits), ...marks(2)], tones);
    expect(hear(signal, { ...tones, encoding: { type: 'async', dataBits } }).octets).toEqual(
      values.flatMap((value) => (dataBits > 8 ? [value & 0xff, value >> 8] : [value])),
    );
  },
);

test.each([6, 10])('the length of an epoch changes nothing at %i dB SNR', (snrDb) => {
  const bursts = Array(40).fill([fsk(bits.slice(9), bell202), silence(31)]);
  const samples = onLine(concat([fsk(Array(8).fill(bits).flat(), bell202), ...bursts.flat()]), {
    snrDb,
  });
  const config = { protocol: 'fsk-rx', ...bell202 };
  expect(receive(samples, config, { epochMs: 10 })).toEqual(receive(samples, config));
});

test.each([6, 10])('the length of an epoch changes no sync bit at %i dB SNR', (snrDb) => {
  const bursts = Array(40).fill([fsk(bits, bell202), silence(31)]);
  const samples = onLine(concat(bursts.flat()), { snrDb });
  const config = { protocol: 'fsk-rx', ...bell202, encoding: 'sync' };
  const heard = receive(samples, config);
  expect(heard.octets.length).toBeGreaterThan(500);
  expect(receive(samples, config, { epochMs: 10 })).toEqual(heard);
});

test.each([-0.05, 0, 0.05])('a lone character after two marks is read, %f fast', (clockError) => {
  const octets = Array.from({ length: 256 }, (_, n) => n);
  const line = { ...bell202, clockError, frequencyError: 0 };
  const bursts = octets.flatMap((n) => [
    fsk([1, 1, ...asyncBits([n], 8, 2)], line),
    silence(40 + n / 8),
  ]);
  expect(hear(concat(bursts)).octets).toEqual(octets);
});

test('a missing stop bit loses nothing', () => {
  const short = [
    ...marks(12),
    ...asyncBits([1, 2]),
    ...asyncBits([0x83], 8, 0),
    ...asyncBits([4, 5]),
    1,
  ];
  expect(hear(fsk(short, bell202)).octets).toEqual([1, 2, 0x83, 4, 5]);
});

test.each([-12, 12])('a step of %i dB between characters loses nothing', (stepDb) => {
  const signal = concat([fsk(bits, bell202), fsk(bits, { ...bell202, levelDbm0: -20 + stepDb })]);
  expect(hear(signal).octets).toEqual([...data, ...data]);
});

test('DC and hum do no harm', () => {
  const hum = sine({ frequencyHz: 60, levelDbm0: -15, durationMs: 300 }).map(
    (sample) => sample + 8000,
  );
  expect(hear(mix(fsk(bits, bell202), hum)).octets).toEqual(data);
});

test.each([
  ['v21-answer', 'v21-originate', {}],
  ['bell103-originate', 'bell103-answer', {}],
  ['v23-back', 'v23', {}],
  ['v23', 'v23-back', { reverseChannelFilter: true }],
])('%s is read under an echo of %s that is 15 dB stronger', (preset, other, config) => {
  const tones = FSK_PRESETS[preset];
  const signal = fsk(bits, { ...tones, levelDbm0: -30 });
  const echoBits = asyncBits(randomOctets(500, seeded(2)));
  const echo = fsk(echoBits, { ...FSK_PRESETS[other], levelDbm0: -15 }).subarray(0, signal.length);
  expect(hear(mix(signal, echo), { ...tones, ...config }).octets).toEqual(data);
});

describe('the carrier', () => {
  const burst = fsk(bits, bell202);

  test.each([
    [{ carrierOnMs: 230 }, data],
    [{ carrierOnMs: 270 }, []],
    [{ minLevelDbm0: -22 }, data],
    [{ minLevelDbm0: -18 }, []],
  ])('of 253 ms at -20 dBm0, with %j', (config, octets) => {
    expect(hear(burst, config).octets).toEqual(octets);
  });

  test.each([
    [45, 2],
    [55, 4],
  ])('with carrierOffMs 50, a dropout of %i ms makes %i changes', (gapMs, count) => {
    const { octets, carriers } = hear(concat([burst, silence(gapMs), burst]), { carrierOffMs: 50 });
    expect([octets, carriers.length]).toEqual([[...data, ...data], count]);
  });

  const white = noise({ levelDbm0: -20, durationMs: 20_000, random: seeded(3) });
  let last = 0;
  const noises = {
    white,
    rumbling: white.map((sample) => (last = 0.9 * last + 0.4 * sample)),
    silent: silence(1000),
  };
  test.each([
    { protocol: 'tty-rx' },
    ...['bell202', 'v21-originate', 'v23-back'].flatMap((preset) =>
      ['async', 'sync'].map((encoding) => ({ protocol: 'fsk-rx', preset, encoding })),
    ),
  ])('is never found in noise by %j', (config) => {
    for (const signal of Object.values(noises)) {
      expect(receive(pcm(signal), config)).toEqual({ octets: [], frames: [], carriers: [] });
    }
  });
});

describe.each([
  ['tty45', 22],
  ['tty50', 20],
])('the TTY receiver at %s', (preset, bitLengthMs) => {
  const codes = [0x1f, 0x14, 0x06, 0x04, 0x1b, 0x0a, 0x13, 0x04, 0x17, 0x1f, 0x0c];
  const tones = FSK_PRESETS[preset];

  test.each([0, 0.04, -0.04])('finds the rate, with tones off by %f', (frequencyError) => {
    const signal = fsk([...marks(7), ...asyncBits(codes, 5)], { ...tones, frequencyError });
    const { octets, carriers } = receive(onLine(signal, { snrDb: 6 }), { protocol: 'tty-rx' });
    expect(textOf(octets)).toBe('HI 42 1N');
    expect(carriers[1].bitLengthMs).toBeCloseTo(bitLengthMs, 0);
  });

  test.each([0, 1, 7].flatMap((leadBits) => [10, 30, 70, 400].map((gapMs) => [leadBits, gapMs])))(
    'keeps its shift when each letter has a carrier of its own: %i marks first, %i ms apart',
    (leadBits, gapMs) => {
      const letters = codes.flatMap((code) => [
        fsk([...marks(leadBits), ...asyncBits([code], 5)], tones),
        silence(gapMs),
      ]);
      for (const snrDb of [undefined, 10]) {
        expect(
          textOf(receive(onLine(concat(letters), { snrDb }), { protocol: 'tty-rx' }).octets),
        ).toBe('HI 42 1N');
      }
    },
  );
});

describe('on a long signal, most of which takes the short way', () => {
  const longBits = (values, ...framing) => [...marks(12), ...asyncBits(values, ...framing), 1, 1];
  const text = [...randomOctets(400, seeded(4))];

  test.each(
    ['bell202', 'v21-answer', 'v23-back'].flatMap((preset) => [
      [preset, 8, 1],
      [preset, 7, 2],
      [preset, 2, 3],
    ]),
  )('%s reads %i data bits with %i stop bits', (preset, dataBits, stopBits) => {
    const tones = FSK_PRESETS[preset];
    const values = text.slice(0, 200).map((octet) => octet % 2 ** dataBits);
    const signal = fsk(longBits(values, dataBits, stopBits), { ...tones, clockError: 0.02 });
    const encoding = { type: 'async', dataBits };
    expect(hear(signal, { ...tones, encoding }, { snrDb: 15 }).octets).toEqual(values);
  });

  test.each(
    ['bell202', 'v21-answer', 'v23-back'].flatMap((preset) => [
      [preset, 0.03],
      [preset, -0.03],
    ]),
  )('%s keeps count of sync bits that are %f fast, as the level swings', (preset, clockError) => {
    const tones = FSK_PRESETS[preset];
    const octets = [0x55, 0x55, ...text.slice(0, 200)];
    const signal = fsk(
      octets.flatMap((octet) => bitsOf(octet, 8)),
      { ...tones, clockError },
    );
    const swinging = signal.map((x, n) => x * 2 ** Math.sin((8 * n) / signal.length));
    expect(hear(swinging, { ...tones, encoding: 'sync' }, { snrDb: 20 }).octets).toEqual(octets);
  });

  test('a level that swings by 12 dB loses nothing', () => {
    const signal = fsk(longBits(text), bell202).map((x, n) => x * 2 ** Math.sin(n / 1500));
    expect(hear(signal, {}, { snrDb: 18 }).octets).toEqual(text);
  });

  test('the end of the carrier is timed, and the noise after it gives nothing', () => {
    const signal = fsk(longBits(text), bell202);
    const { octets, carriers } = hear(signal, {}, { snrDb: 20 });
    expect(octets).toEqual(text);
    expect(Math.abs(carriers[1].atMs - 600 - signal.length / 8)).toBeLessThan(2);
  });
});
