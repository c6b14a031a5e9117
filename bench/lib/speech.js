// The audio that detectors are timed on: real speech, with tones between the prompts.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { samplesOf } from '@voiceband/testing/peers';
import { concat, KEYS, pcm, press, seeded, silence } from '@voiceband/testing/signals';
import { FRAME_SAMPLES } from './measure.js';
import { SetupError } from './peer.js';

const PROMPTS = '/usr/share/asterisk/sounds/en_US_f_Allison';
const PROMPT_COUNT = 48;
const BURSTS_AFTER_PROMPT = 4;

function readPrompts() {
  if (!existsSync(PROMPTS)) {
    throw new SetupError(
      `${PROMPTS} is missing. On Debian: apt install asterisk-core-sounds-en-wav`,
    );
  }
  const files = readdirSync(PROMPTS)
    .filter((file) => file.endsWith('.wav'))
    .sort();
  return Array.from({ length: PROMPT_COUNT }, (_, n) => {
    // These files are all 16-bit mono at 8 kHz, and end with their data chunk.
    const bytes = readFileSync(join(PROMPTS, files[Math.floor((n * files.length) / PROMPT_COUNT)]));
    return samplesOf(bytes.subarray(bytes.indexOf('data') + 8));
  });
}

const randomDigit = (random) =>
  press(KEYS[Math.floor(random() * KEYS.length)], { durationMs: 60 + 60 * random(), random });

/**
 * Returns a whole number of frames of speech, with four bursts after each prompt, and how many
 * bursts that makes.
 *
 * @param burst - Makes one burst from a source of random numbers. By default it is a digit.
 */
export function speechWithTones(burst = randomDigit) {
  const random = seeded(1);
  const gap = () => silence(60 + 60 * random());
  const bursts = () => Array.from({ length: BURSTS_AFTER_PROMPT }, () => [burst(random), gap()]);
  const whole = pcm(concat(readPrompts().flatMap((prompt) => [prompt, gap(), ...bursts().flat()])));
  return {
    samples: whole.subarray(0, whole.length - (whole.length % FRAME_SAMPLES)),
    burstCount: PROMPT_COUNT * BURSTS_AFTER_PROMPT,
  };
}
