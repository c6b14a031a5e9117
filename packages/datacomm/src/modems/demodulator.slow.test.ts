import { seeded } from '@voiceband/testing/signals';
import { describe, expect, test } from 'vitest';
import { randomOctets } from '../../test/fsk-signals.js';
import { MODES, overLine, wrongBits } from '../../test/modem-line.js';
import { receiveBursts, send } from '../../test/rig.js';

describe.each(MODES)('$modem at $bitRate', ({ modem, bitRate, idealSnrDb }) => {
  const errorsOf = (seconds, levelDbm0, line) => {
    const data = randomOctets((seconds * bitRate) / 8, seeded(1));
    const sentDbm0 = Math.min(levelDbm0, -6);
    const options = {
      protocol: `${modem}-tx`,
      bitRate,
      levelDbm0: sentDbm0,
      bufferOctets: 2 ** 20,
    };
    // Peaks are clipped once, where the line is coded.
    const gain = 10 ** ((levelDbm0 - sentDbm0) / 20);
    const burst = Float64Array.from(send([data], options), (sample) => gain * sample);
    const bursts = receiveBursts(overLine([burst], { levelDbm0, law: 'ulaw', ...line }), {
      protocol: `${modem}-rx`,
      bitRate,
    });
    return wrongBits(data, bursts[0].octets) / (8 * data.length);
  };

  test.each([1, -1])('holds for three minutes at %i times 7 Hz and 100 ppm', (sign) => {
    const line = { line: 'bowed', offsetHz: 7 * sign, clockPpm: 100 * sign, snrDb: idealSnrDb + 5 };
    expect(errorsOf(180, -20, line)).toBe(0);
  });

  test.each([-43, -3])('holds at %i dBm0', (levelDbm0) => {
    expect(errorsOf(20, levelDbm0, {})).toBeLessThan(1e-5);
  });

  test.each(['ulaw', 'alaw', undefined])('holds at 0 dBm0, with the peaks clipped in %s', (law) => {
    expect(errorsOf(20, 0, { law })).toBeLessThan(1e-5);
  });
});
