import { createSink, dbm0ToPeak, openModule } from '@voiceband/core';
import { configDatacomm, datacommFirmware, lineControl, lineStatus } from '@voiceband/datacomm';
import { expect, test } from 'vitest';

test.each([10, 20])('prefix, data and suffix match the formula in %i ms epochs', (epochMs) => {
  const module = openModule({ firmware: datacommFirmware, clock: 'manual', epochMs });
  const channel = module.allocChannel('output');
  const sink = createSink(module);
  sink.connect(channel.datafeed);
  const tx = configDatacomm(channel, { protocol: 'fsk-tx', preset: 'bell202', levelDbm0: -13 });
  lineControl(channel, {
    command: 'set-prefix-suffix',
    prefix: { bitLength: 36, words: [0xaaaaaaaa] },
    suffix: '110',
  });
  tx.write('A');
  tx.control({ command: 'finish' });
  module.advance(40);
  expect(lineStatus(channel)).toMatchObject({ link: 'disconnecting', tx: 'sending-carrier' });
  expect(channel.event('output').isSet).toBe(false);
  module.advance(20);
  expect(channel.event('output').isSet).toBe(true);
  expect(lineStatus(channel)).toMatchObject({ link: 'not-connected', tx: 'silent' });
  expect(tx.closed).toBe(true);

  const bits = `${'01'.repeat(16)}1111${'0100000101'}110`;
  const errors = Array.from(sink.read(480), (sample, n) => {
    const time = (n * 1200) / 8000;
    let cycles = 0;
    for (let k = 0; k < time; k++) cycles += Math.min(1, time - k) * (+bits[k] ? 1 : 2200 / 1200);
    const wanted = time < bits.length ? dbm0ToPeak(-13) * Math.sin(2 * Math.PI * cycles) : 0;
    return Math.abs(sample - wanted);
  });
  expect(Math.max(...errors)).toBeLessThan(1.5);
});
