import { detectCallerId, playCallWaiting, playSasCas } from '@voiceband/adsi';
import { concat, pcm, press, silence } from '@voiceband/testing/signals';
import { listenFor } from '@voiceband/tonedetect';
import { expect, test } from 'vitest';
import { refusal, rig } from '../../test/rig.js';

const CAS_END_MS = 382;

/** An exchange with a telephone that sends `key` this long after a single burst's CAS. */
function exchange({ key = 'D', afterMs = 50, durationMs = 60, epochMs, ...options }) {
  const { module, channel, source, sink } = rig({ epochMs });
  module.advance(100);
  sink.read();
  let digits = '';
  listenFor(channel, { digits: true }).on('digit', ({ digit }) => (digits += digit));
  source.write(pcm(concat([silence(CAS_END_MS + afterMs), press(key, { durationMs })])));
  const job = playCallWaiting(channel, { number: '5550147', name: 'Ada', ...options });
  const statuses = new Set();
  while (!statuses.has('complete')) {
    expect(refusal(() => playSasCas(channel))).toMatch(/playCallWaiting holds/);
    module.advance(module.epochMs);
    statuses.add(job.status());
  }
  module.advance(1000);
  return {
    result: job.result,
    statuses: [...statuses],
    digits,
    heard: detectCallerId(sink.read()),
  };
}

test.each([
  { key: 'D', afterMs: 0 },
  { key: 'A', afterMs: 100, epochMs: 10 },
  { key: 'D', afterMs: 150 },
  { key: 'D', afterMs: 450, ackTimeoutMs: 500 },
  { key: 'A', afterMs: 250, burst: 'triple', modem: 'v23' },
])('the message follows the acknowledgement %j', (options) => {
  const { result, statuses, digits, heard } = exchange(options);
  expect(result).toEqual({ reason: 'sent', ack: options.key });
  expect(statuses).toEqual(['alerting', 'awaiting-ack', 'sending', 'complete']);
  expect(digits).toBe(options.key);
  const modem = options.modem ?? 'bell202';
  expect(heard).toMatchObject([{ status: 'cas' }, { number: '5550147', name: 'Ada', modem }]);
  const pauseMs = heard[1].startMs - (CAS_END_MS + options.afterMs + 60);
  expect(pauseMs).toBeGreaterThanOrEqual(50);
  expect(pauseMs).toBeLessThan(100);
  expect(heard[1].durationMs).toBeCloseTo((80 + 10 * heard[1].bytes.length) / 1.2, -1);
});

test.each([{ key: '5' }, { key: 'B' }, { afterMs: 175 }, { afterMs: -200 }, { durationMs: 600 }])(
  'no FSK follows %j',
  (options) => {
    const { result, heard } = exchange(options);
    expect(result).toEqual({ reason: 'no-ack' });
    expect(heard).toMatchObject([{ status: 'cas' }]);
  },
);

test.each([100, 700])(
  'aborting at %i ms silences the line and leaves nothing behind',
  async (atMs) => {
    const { module, channel, source, sink } = rig();
    const { taskCount } = module.info();
    source.write(pcm(concat([silence(CAS_END_MS + 50), press('D')])));
    const job = playCallWaiting(channel, { number: '1' });
    module.advance(atMs);
    job.abort();
    expect((await job.wait()).reason).toBe('aborted');
    sink.read();
    module.advance(1000);
    expect(sink.read().some((sample) => sample !== 0)).toBe(false);
    expect(module.info().taskCount).toBe(taskCount);
  },
);

test('a bad message or channel is refused before any tone', () => {
  const { module, channel } = rig();
  expect(refusal(() => playCallWaiting(channel, { number: 'x' }))).toMatch(/BAD_PARAMETER/);
  expect(channel.event('output').isSet).toBe(true);
  const output = module.allocChannel('output');
  expect(refusal(() => playCallWaiting(output, { number: '1' }))).toMatch(/WRONG_CHANNEL_TYPE/);
});

test('an output that is looped back to the input is no obstacle', () => {
  const { module, channel } = rig();
  channel.connect(channel.datafeed);
  const job = playCallWaiting(channel, { number: '1' });
  module.advance(700);
  expect(job.result).toEqual({ reason: 'no-ack' });
});
