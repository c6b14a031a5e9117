import { createSource, openModule, option, parseOptions, record, replay } from '@voiceband/core';
import { expect, test } from 'vitest';
import * as z from 'zod';

const module = openModule({ clock: 'manual' });
const channel = module.allocChannel('full-duplex');
const nested = z.strictObject({
  tones: z.array(z.strictObject({ hz: option.number(0, 9) })).min(1),
});

test.each([
  ['openModule: epochMs is 30; expected one of 10, 20', () => openModule({ epochMs: 30 })],
  ['openModule: the argument is null; expected an object', () => openModule(null)],
  [
    'openModule: there is no option "clok"; expected one of firmware, clock, epochMs, maxMemoryMb',
    () => openModule({ clok: 1 }),
  ],
  [
    'createSource: sampleRate is 8000.5; expected a whole number from 1000 to 192000',
    () => createSource(module, { sampleRate: 8000.5 }),
  ],
  [
    'createSource: format is "\\u001b[2J"; expected one of "s16le", "ulaw", "alaw"',
    () => createSource(module, { format: '\x1b[2J' }),
  ],
  ['createSource: module is missing; expected a module from openModule', () => createSource()],
  [
    'replay: volumeDb is NaN; expected a number from -60 to 24',
    () => replay(channel, { volumeDb: NaN }),
  ],
  [
    'replay: data is a list of 1; expected an Int16Array or a Uint8Array',
    () => replay(channel, { data: [1] }),
  ],
  [
    'record: signal is an object (AbortController); expected an AbortSignal',
    () => record(channel, { signal: new AbortController() }),
  ],
  ['record: channel is 3; expected a channel from module.allocChannel', () => record(3)],
  [
    'play: tones[0].hz is 10; expected a number from 0 to 9',
    () => parseOptions('play', nested, { tones: [{ hz: 10 }] }),
  ],
  [
    'play: tones is a list of 0; expected at least 1 items',
    () => parseOptions('play', nested, { tones: [] }),
  ],
])('%s', (message, call) => {
  expect(call).toThrow(
    expect.objectContaining({ name: 'VoicebandError', code: 'ERR_SM_BAD_PARAMETER', message }),
  );
});
