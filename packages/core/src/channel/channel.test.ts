import { openModule, record, replay } from '@voiceband/core';
import { expect, test } from 'vitest';

const alloc = (type) => openModule({ clock: 'manual' }).allocChannel(type);

function outcome(call) {
  try {
    call();
    return 'ok';
  } catch ({ code }) {
    return code.replace('ERR_SM_', '');
  }
}

test.each([
  ['input', 'WRONG_CHANNEL_TYPE', 'ok'],
  ['output', 'ok', 'WRONG_CHANNEL_TYPE'],
  ['half-duplex', 'ok', 'WRONG_CHANNEL_STATE'],
  ['full-duplex', 'ok', 'ok'],
])('on %s, replay is %s, and then record is %s', (type, ...expected) => {
  const channel = alloc(type);
  expect([replay, record].map((start) => outcome(() => start(channel)))).toEqual(expected);
});

test('a half that is missing has no datafeed, connection or event', () => {
  expect(outcome(() => alloc('input').datafeed)).toBe('WRONG_CHANNEL_TYPE');
  expect(outcome(() => alloc('output').connect(null))).toBe('WRONG_CHANNEL_TYPE');
  expect(outcome(() => alloc('output').event('input'))).toBe('WRONG_CHANNEL_TYPE');
  expect(() => alloc('duplex')).toThrow('"duplex"; expected one of "input"');
});

test('its event is set while idle, and otherwise follows the job', async () => {
  const channel = alloc('output');
  const event = channel.event('output');
  expect(event.isSet).toBe(true);
  replay(channel, { data: new Int16Array(320) });
  const woken = event.wait();
  channel.module.advance(20);
  expect(event.isSet).toBe(false);
  channel.module.advance(20);
  await woken;
});

test('closing aborts its jobs and refuses new ones', async () => {
  const channel = alloc('full-duplex');
  const jobs = [replay(channel), record(channel)];
  channel[Symbol.dispose]();
  for (const job of jobs) expect((await job.wait()).reason).toBe('aborted');
  expect(outcome(() => replay(channel))).toBe('NO_SUCH_CHANNEL');
});
