import { initAdsi, playDtAs, playSasCas } from '@voiceband/adsi';
import { concat, silence, sine } from '@voiceband/testing/signals';
import { addOutputFreq, addOutputTone } from '@voiceband/tones';
import { expect, test } from 'vitest';
import { cas } from '../../test/line.js';
import { refusal, rig } from '../../test/rig.js';

const sas = (durationMs) => sine({ frequencyHz: 440, levelDbm0: -16, durationMs });
const short = [sas(100), silence(100)];
const ending = [cas({ durationMs: 82 }), silence(160)];

test.each([
  ['one burst', (channel) => playSasCas(channel), [sas(300), ...ending]],
  ['two', (channel) => playSasCas(channel, { burst: 'double' }), [...short, sas(100), ...ending]],
  [
    'three',
    (channel) => playSasCas(channel, { burst: 'triple' }),
    [...short, ...short, sas(100), ...ending],
  ],
  ['DT-AS', (channel) => playDtAs(channel), [cas({ durationMs: 100 }), silence(100)]],
])('%s: exact to the sample', (_, play, parts) => {
  const { module, channel, sink } = rig();
  const ideal = concat(parts);
  const job = play(channel);
  module.advance(20 * Math.ceil(ideal.length / 160) - 20);
  expect(job.status()).toBe('ongoing');
  module.advance(20);
  expect(job.status()).toBe('complete');
  expect(job.result.durationMs).toBe(ideal.length / 8);
  const samples = sink.read();
  expect(Math.max(...ideal.map((x, n) => Math.abs(x - samples[n])))).toBeLessThan(2);
});

test('initAdsi adds three frequencies and two tones, once', () => {
  const { module, channel } = rig();
  initAdsi(module);
  initAdsi(module);
  playSasCas(channel);
  expect(addOutputFreq(module, { frequencyHz: 1000, levelDbm0: -10 })).toBe(29);
  expect(addOutputTone(module, { component1Id: 29 })).toBe(31);
});

test('they need tonegen', () => {
  const { module, channel } = rig({ firmware: [] });
  expect(refusal(() => initAdsi(module))).toMatch(/NO_SUCH_FIRMWARE initAdsi .*tonegen/);
  expect(refusal(() => playSasCas(channel))).toMatch(/NO_SUCH_FIRMWARE playSasCas .*tonegen/);
});
