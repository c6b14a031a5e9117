import { createSource } from '@voiceband/core';
import { configDatacomm, lineControl } from '@voiceband/datacomm';
import { concat, mix, noise, pcm, seeded, silence, sine } from '@voiceband/testing/signals';
import { describe, expect, test } from 'vitest';
import { randomOctets } from '../../test/fsk-signals.js';
import { carried, MODES, overLine, wrongBits } from '../../test/modem-line.js';
import { link, open, receiveBursts, send } from '../../test/rig.js';

const scaled = (signal, gainDb) => Float64Array.from(signal, (x) => x * 10 ** (gainDb / 20));
const bitsOf = (octets) =>
  [...octets].map((x) => [...x.toString(2).padStart(8, '0')].reverse().join('')).join('');

/** What a network may do to the 20 ms packet at `at`. */
const MISHAPS = {
  silenced: (signal, at) => signal.slice().fill(0, at, at + 160),
  'replaced by the last': (signal, at) => signal.slice().copyWithin(at, at - 160, at),
  concealed: (signal, at) =>
    signal.map((x, n) =>
      n < at || n >= at + 160 ? x : signal[at - 57 + ((n - at) % 57)] * (1 - (n - at) / 800),
    ),
  'played twice': (signal, at) => pcm(concat([signal.subarray(0, at), signal.subarray(at - 160)])),
  'left out': (signal, at) => pcm(concat([signal.subarray(0, at), signal.subarray(at + 160)])),
};

describe.each(MODES)('$modem at $bitRate', ({ modem, bitRate, idealSnrDb }) => {
  const config = { protocol: `${modem}-rx`, bitRate };
  const data = randomOctets(bitRate / 16, seeded(bitRate));
  const burst = (options, octets = data) =>
    send([octets], { protocol: `${modem}-tx`, bitRate, ...options });
  const hasShort = modem !== 'v29';
  const [long, short] = [burst({ tep: true }), burst({ shortTraining: hasShort })];
  const errorsIn = (samples) =>
    receiveBursts(samples, config).map(({ octets }) => wrongBits(data, octets));

  test('trains after noise, at any phase, 7 Hz and 100 ppm out, 2 dB from the ideal', () => {
    const sign = bitRate % 4800 === 0 ? 1 : -1;
    const line = { snrDb: idealSnrDb + 2, offsetHz: 7 * sign, clockPpm: -100 * sign, pauseMs: 300 };
    const bursts = receiveBursts(overLine([long, ...Array(6).fill(short)], line), config);
    expect(bursts.map(({ training }) => training.short)).toEqual([
      false,
      ...Array(6).fill(hasShort),
    ]);
    expect(bursts.map(({ octets }) => wrongBits(data, octets))).toEqual(Array(7).fill(0));
    expect(Math.abs(bursts[0].training.snrDb - line.snrDb)).toBeLessThan(1);
  });

  test('undoes amplitude and delay distortion, also after a short training', () => {
    const line = { line: 'poor', snrDb: idealSnrDb + 7, offsetHz: -7, law: 'ulaw' };
    expect(errorsIn(overLine([long, short, short, short, short], line))).toEqual([0, 0, 0, 0, 0]);
  });

  test('hears -43 dBm0 through µ-law, and not -50', () => {
    expect(errorsIn(overLine([burst({ levelDbm0: -43 })], { law: 'ulaw' }))).toEqual([0]);
    expect(errorsIn(overLine([burst({ levelDbm0: -50 })]))).toEqual([]);
  });

  test('hears 0 dBm0, where peaks clip', () => {
    expect(errorsIn(overLine([scaled(long, 13)], { law: 'ulaw' }))).toEqual([0]);
  });

  test('trains as the louder echo of V.21 or of its own modem dies away', () => {
    const v21 = send([data.subarray(0, 12)], {
      protocol: 'fsk-tx',
      preset: 'v21-answer',
      encoding: 'hdlc',
    });
    const far = scaled(burst({ tep: modem === 'v27' }), -12);
    const overlapped = mix(v21, concat([silence(v21.length / 8 - 30), far, silence(100)]));
    expect(errorsIn(pcm(overlapped))).toEqual([0]);
    expect(errorsIn(pcm(concat([long, silence(55), far, silence(100)])))).toEqual([0, 0]);
  });

  const page = randomOctets(bitRate / 4, seeded(3));
  const pageSignal = overLine([burst({}, page)], {
    snrDb: idealSnrDb + 4,
    offsetHz: 5,
    clockPpm: 80,
    line: 'sloping',
  });
  /** The sample that is `ms` before the end of the page, and the bits sent in that time. */
  const before = (ms) => pageSignal.length - 8 * (220 + ms);
  const lastBits = (ms) => bitsOf(page.subarray(-Math.floor((ms * bitRate) / 8000)));

  test.each(Object.keys(MISHAPS))('carries on when a packet is %s', (mishap) => {
    const hit = [800, 1103, 1400].reduce(
      (signal, ms) => MISHAPS[mishap](signal, before(ms)),
      pageSignal,
    );
    const bursts = receiveBursts(hit, config);
    expect(bursts).toHaveLength(1);
    // With the carrier 5 Hz out, a packet more or less is also a jump of 36°, which takes longer.
    const recoveryMs = hit.length === pageSignal.length ? 50 : 140;
    expect(bitsOf(bursts[0].octets).includes(lastBits(800 - recoveryMs))).toBe(true);
    // Each spoils under 30 ms, at half its bits.
    if (hit.length === pageSignal.length)
      expect(wrongBits(page, bursts[0].octets)).toBeLessThan(3 * 0.015 * bitRate);
  });

  test.each([
    ['a slip of one sample', (x, at) => concat([x.subarray(0, at), x.subarray(at + 1)])],
    ['a slip of 37 samples', (x, at) => concat([x.subarray(0, at), x.subarray(at - 37)])],
    ['a step of 4 dB', (x, at) => concat([x.subarray(0, at), scaled(x.subarray(at), 4)])],
    ['a step of -4 dB', (x, at) => concat([x.subarray(0, at), scaled(x.subarray(at), -4)])],
  ])('finds the signal again after %s', (_, change) => {
    const [{ octets }] = receiveBursts(pcm(change(pageSignal, before(1200))), config);
    expect(bitsOf(octets).includes(lastBits(700))).toBe(true);
  });

  test('follows a level that swings by 2 dB three times a second', () => {
    const swing = (n) => 10 ** (Math.sin((6 * Math.PI * n) / 8000) / 20);
    const signal = overLine([burst({}, page)], { snrDb: idealSnrDb + 6 });
    const [{ octets }] = receiveBursts(pcm(Array.from(signal, (x, n) => x * swing(n))), config);
    expect(wrongBits(page, octets)).toBe(0);
  });

  test('trains through a packet lost where the alternation ends', () => {
    const signal = overLine([burst()], { snrDb: idealSnrDb + 6, offsetHz: 3, line: 'sloping' });
    const [{ startMs }] = receiveBursts(signal, config);
    const symbols = { v17: 256, v29: 128, v27: 50 }[modem];
    const endMs = startMs + symbols / (modem === 'v27' ? 0.8 + bitRate / 6000 : 2.4);
    for (const mishap of ['silenced', 'concealed', 'replaced by the last']) {
      for (const ms of [-26, -14, -8, -2, 4]) {
        const errors = errorsIn(MISHAPS[mishap](signal, Math.round(8 * (endMs + ms))));
        expect(errors, `${mishap} at ${ms} ms`).toEqual([0]);
      }
    }
  });

  test('trains through a lost packet', () => {
    const signal = overLine([burst()], { snrDb: idealSnrDb + 4, seed: 2 });
    const [{ startMs, training }] = receiveBursts(signal, config);
    // In V.17's alternation, and where its short training would have ended.
    const early = modem === 'v17' ? [startMs + 40, startMs + 123] : [];
    for (const mishap of ['silenced', 'concealed']) {
      for (const ms of [...early, training.atMs - 100, training.atMs - 30]) {
        expect(errorsIn(MISHAPS[mishap](signal, Math.round(8 * ms)))).toEqual([0]);
      }
    }
  });

  test('raises no carrier for noise, tones, V.21 or the other modems', () => {
    const others = MODES.filter((mode) => mode.modem !== modem && mode.bitRate <= 7200);
    const signals = [
      noise({ levelDbm0: -13, durationMs: 10_000, random: seeded(1) }),
      ...[1100, 1700, 1800, 2100].map((frequencyHz) =>
        sine({ frequencyHz, levelDbm0: -13, durationMs: 400 }),
      ),
      send([data.subarray(0, 40)], { protocol: 'fsk-tx', preset: 'v21-answer', encoding: 'hdlc' }),
      ...others.map((other) =>
        send([data], { protocol: `${other.modem}-tx`, bitRate: other.bitRate }),
      ),
    ];
    expect(receiveBursts(pcm(concat(signals)), config)).toEqual([]);
  });
});

describe('a burst', () => {
  const config = { protocol: 'v17-rx', bitRate: 14400 };
  const data = randomOctets(900, seeded(1));
  const burst = (options) => send([data], { protocol: 'v17-tx', bitRate: 14400, ...options });

  test.each([10, 20])('is timed, with epochs of %i ms', (epochMs) => {
    const samples = pcm(concat([silence(100), burst(), silence(100)]));
    const [{ startMs, training, endMs, octets }] = receiveBursts(samples, config, { epochMs });
    const expected = [100, 100 + 1373, 100 + 1393 + 500 + 13];
    [startMs, training.atMs, endMs].forEach((ms, n) =>
      expect(Math.abs(ms - expected[n])).toBeLessThan(10),
    );
    expect(octets.slice(0, 900)).toEqual([...data]);
    expect(octets.length).toBeLessThan(900 + 32);
  });

  test.each([60, 105, 300, 1000])('that stops %i ms into its training has failed', (ms) => {
    const bursts = receiveBursts(pcm(concat([burst().subarray(0, 8 * ms), silence(400)])), config);
    expect(bursts).toMatchObject([{ training: { succeeded: false }, octets: [] }]);
    expect(bursts[0].endMs).toBeLessThan(ms + 100);
  });

  test('ends at a hole that is longer than carrierOffMs', () => {
    const samples = pcm(concat([burst().fill(0, 12_000, 12_800), silence(300)]));
    const tailOf = (carrierOffMs) =>
      receiveBursts(samples, { ...config, carrierOffMs })[0].octets.slice(500, 900);
    expect(tailOf(90)).toEqual([]);
    expect(tailOf(110)).toEqual([...data.subarray(500)]);
  });

  test('with a short training needs the equaliser of an earlier receiver on a poor line', () => {
    const module = open();
    const source = createSource(module);
    const channel = module.allocChannel('input');
    channel.connect(source.datafeed);
    const rx = configDatacomm(channel, config);
    source.write(pcm(carried(burst(), { line: 'poor' })));
    module.advance(2000);
    rx.close();
    const samples = overLine([burst({ shortTraining: true })], { line: 'poor' });
    const errorsWith = (equalizer) =>
      wrongBits(data, receiveBursts(samples, { ...config, equalizer })[0].octets);
    expect(errorsWith(JSON.parse(JSON.stringify(rx.equalizer)))).toBe(0);
    expect(errorsWith(undefined)).toBeGreaterThan(0);
    expect(() =>
      receiveBursts(samples, { protocol: 'v27-rx', bitRate: 4800, equalizer: rx.equalizer }),
    ).toThrow(/equalizer/);
  });
});

test('a receiver can be suspended, or watch the carrier alone', () => {
  const { module, to, tx, rx } = link('v17', { bitRate: 9600, encoding: 'hdlc' });
  const events = [];
  rx.on('carrier', ({ present }) => events.push(present ? 'on' : 'off'));
  rx.on('training', () => events.push('training'));
  rx.on('frame', ({ verdict }) => events.push(verdict));
  const heardAfter = (command) => {
    lineControl(to, { command });
    tx.write('page');
    module.advance(1600);
    return events.splice(0).join(' ');
  };
  expect(heardAfter('suspend')).toBe('');
  expect(heardAfter('resume-monitor-carrier')).toBe('on off');
  expect(heardAfter('resume')).toBe('on training good off');
});
