import {
  badParameter,
  type Channel,
  createSink,
  openModule,
  option,
  parseOptions,
} from '@voiceband/core';
import * as z from 'zod';
import { field } from './fields';
import { channelTables, tonegen } from './firmware';
import { Play } from './play';
import { KEYS } from './preloaded';
import { type Period, SAMPLES_PER_MS, toSamples } from './waveform';

/** How digits sound. */
export interface DigitOptions {
  /** How long each digit lasts. Defaults to 100, which 0 also picks. */
  digitMs?: number;
  /** The silence after each digit, the last one included. Defaults to 100, which 0 also picks. */
  gapMs?: number;
  /**
   * The level of each of a digit's two tones, from −42 to −3, above which their sum would clip.
   * Without it, the low tone is at −12 dBm0 and the high one at −10.
   */
  levelDbm0?: number;
}

/** Options of {@link playDigits}. */
export interface PlayDigitsOptions extends DigitOptions {
  /** Up to 10,000 of `0` to `9`, `*`, `#` and `A` to `D`, in either case. */
  digits: string;
  /** Aborts the play and frees the output. */
  signal?: AbortSignal;
}

const MOST_DIGITS = 10_000;
const DEFAULT_MS = 100;
const LONGEST_GENERATED_MS = 3_600_000;

const timeMs = field.timeMs.optional().transform((ms) => ms || DEFAULT_MS);
const soundSchema = z.strictObject({
  digitMs: timeMs,
  gapMs: timeMs,
  levelDbm0: option.number(-42, -3).optional(),
});
const playSchema = soundSchema.extend({ digits: z.unknown().optional(), signal: option.signal() });

function toneIdsOf(call: string, name: string, keys: unknown): number[] {
  if (typeof keys !== 'string' || keys.length > MOST_DIGITS) {
    throw badParameter(call, name, keys, `a string of at most ${MOST_DIGITS} keys`);
  }
  return [...keys].map((key, n) => {
    if (/[0-9A-Da-d*#]/.test(key)) return KEYS.indexOf(key.toUpperCase());
    // Only printable ASCII is quoted: anything else may be invisible, or upset a terminal.
    const code = (key.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
    const shown = /[ -~]/.test(key) ? key : `U+${code}`;
    throw badParameter(call, `character ${n + 1} of ${name}`, shown, '0-9, *, # or A-D');
  });
}

function play(
  channel: Channel,
  call: string,
  toneIds: number[],
  { digitMs, gapMs, levelDbm0, signal }: z.output<typeof playSchema>,
): Play {
  const tables = channelTables(channel, call);
  const gap = { waveform: null, lengthSamples: toSamples(gapMs) };
  const presses: Period[] = [];
  const periods: Period[] = [];
  for (const id of toneIds) {
    presses[id] ??= {
      waveform:
        levelDbm0 === undefined
          ? tables.waveform(call, 'digits', id)
          : tables.waveformAt(id, levelDbm0),
      lengthSamples: toSamples(digitMs),
    };
    periods.push(presses[id], gap);
  }
  return new Play(channel, call, { periods }, signal);
}

/** Dials DTMF digits on a channel's output. Counterpart of `sm_play_digits`. */
export function playDigits(channel: Channel, options: PlayDigitsOptions): Play {
  const call = 'playDigits';
  const settings = parseOptions(call, playSchema, options);
  return play(channel, call, toneIdsOf(call, 'digits', settings.digits), settings);
}

/**
 * Returns DTMF digits as 16-bit samples at 8 kHz, with no module to set up. The result holds each
 * digit and its gap and nothing more, and may be up to an hour long.
 *
 * @param keys - Up to 10,000 of `0` to `9`, `*`, `#` and `A` to `D`, in either case.
 */
export function generateDigits(keys: string, options: DigitOptions = {}): Int16Array {
  const call = 'generateDigits';
  const toneIds = toneIdsOf(call, 'keys', keys);
  const settings = parseOptions(call, soundSchema, options);
  const length = toneIds.length * (toSamples(settings.digitMs) + toSamples(settings.gapMs));
  if (length > toSamples(LONGEST_GENERATED_MS)) {
    const expected = `at most ${LONGEST_GENERATED_MS}, which is an hour`;
    throw badParameter(call, 'the whole duration in ms', length / SAMPLES_PER_MS, expected);
  }

  const module = openModule({ firmware: tonegen, clock: 'manual' });
  try {
    const channel = module.allocChannel('output');
    const sink = createSink(module);
    sink.connect(channel.datafeed);
    play(channel, call, toneIds, settings);
    const samples = new Int16Array(length);
    for (let filled = 0; filled < length; filled += sink.readInto(samples.subarray(filled))) {
      module.advance(module.epochMs);
    }
    return samples;
  } finally {
    module.close();
  }
}
