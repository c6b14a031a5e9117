// Key presses through the kinds of line, codec and room that a receiver meets. Each has a slot of its own.
import { execFileSync } from 'node:child_process';
import { KEYS, levelOf, noise, pcm, peakOf, press, seeded, sine } from '@voiceband/testing/signals';

export const SLOT_SAMPLES = 3200;
const durationMs = SLOT_SAMPLES / 8;

const RAW = '-t raw -r 8000 -c 1 -e signed -b 16';
const viaSox = (type, flags = '') =>
  `sox -V1 ${RAW} - -t ${type} ${flags} - | sox -V1 -t ${type} - ${RAW} -`;
const CODECS = {
  gsm: viaSox('gsm'),
  'amr 12.2': viaSox('amr-nb', '-C 7'),
  'amr 7.4': viaSox('amr-nb', '-C 4'),
  opus:
    'ffmpeg -v error -f s16le -ar 8000 -ac 1 -i - -c:a libopus -b:a 16k -f ogg - | ' +
    'ffmpeg -v error -i - -ar 8000 -f s16le -',
};

export function runOn(command, input) {
  const bytes = execFileSync('sh', ['-c', command], { input, maxBuffer: 2 ** 31 });
  return new Int16Array(new Uint8Array(bytes).buffer, 0, bytes.length >> 1);
}

/** Each gets the press as `tone`, and lays it into the slot with `add(signal, gain, offset)`. */
const LINES = {
  noise({ add, sumDbm0, between, random }) {
    add(noise({ levelDbm0: sumDbm0 - (random() < 0.6 ? 7 : between(4, 20)), durationMs, random }));
  },
  'dial tone'({ addSine, weakerDbm0, between, random }) {
    const levelDbm0 = weakerDbm0 + (random() < 0.5 ? 0 : between(-12, -3));
    const plans = [[350, 440], [350, 440], [425], [400, 450], [440, 480]];
    for (const frequencyHz of plans[Math.floor(between(0, 5))]) addSine(frequencyHz, levelDbm0);
  },
  hum({ add, addSine, sumDbm0, between, random }) {
    const [mainsHz, levelDbm0] = [random() < 0.5 ? 50 : 60, between(-30, -10)];
    addSine(mainsHz, levelDbm0);
    for (const n of [2, 3, 5])
      addSine(n * mainsHz, Math.min(levelDbm0, sumDbm0 + 4) - between(3, 10) - 2 * n);
    add(new Float64Array(SLOT_SAMPLES).fill(between(-4000, 4000)));
  },
  echo({ add, tone, start, between, random }) {
    const gain = (random() < 0.5 ? 1 : -1) * (random() < 0.7 ? 0.2 : between(0.1, 0.3));
    add(tone, gain, start + (random() < 0.7 ? 160 : Math.floor(between(20, 400))));
  },
  room({ add, tone, start, between }) {
    const [decay, gain] = [between(60, 250), between(0.05, 0.2)];
    for (let n = 0; n < 24; n++) {
      const delay = Math.floor(between(8, 700));
      add(tone, gain * between(-1, 1) * Math.exp(-delay / decay), start + delay);
    }
  },
  ramps({ tone, between }) {
    const [rise, fall, droopDb] = [between(8, 60), between(8, 60), between(0, 3) / 800];
    for (let n = 0; n < tone.length; n++) {
      tone[n] *= Math.min(1, n / rise, (tone.length - n) / fall) * 10 ** ((-droopDb * n) / 20);
    }
  },
  clipping({ tone, sumDbm0, between }) {
    const [limit, bend] = [peakOf(sumDbm0) * between(0.7, 1.3), between(0, 0.1)];
    tone.forEach(
      (x, n) => (tone[n] = Math.max(-limit, Math.min(limit, x + (bend * x * x) / limit))),
    );
  },
  speech({ add, sumDbm0, between, speech }) {
    for (;;) {
      const words = speech
        .subarray(Math.floor(between(0, speech.length - SLOT_SAMPLES)))
        .subarray(0, SLOT_SAMPLES);
      if (levelOf(words) > -28)
        return add(words, 10 ** ((sumDbm0 - between(0, 15) - levelOf(words)) / 20));
    }
  },
};

/** `stressed` presses also go to the limits of twist and frequency error. Half of all last 40 ms. */
export function makePresses({ condition, stressed, count, seed, speech }) {
  const random = seeded(seed);
  const between = (low, high) => low + (high - low) * random();
  const oftenAtLimits = (low, high) =>
    random() < 0.5 ? between(low, high) : random() < 0.5 ? low : high;
  const signal = new Float64Array(count * SLOT_SAMPLES);
  const presses = Array.from({ length: count }, (_, index) => {
    const slot = signal.subarray(index * SLOT_SAMPLES, (index + 1) * SLOT_SAMPLES);
    const add = (part, gain = 1, offset = 0) =>
      part.forEach((x, n) => (slot[n + offset] += gain * x));
    const addSine = (frequencyHz, levelDbm0) =>
      add(sine({ frequencyHz, levelDbm0, durationMs, phase: between(0, 7) }));

    const twistDb = stressed ? oftenAtLimits(-8, 4) : between(-3, 3);
    const error = stressed ? 0.015 : 0.003;
    const lowDbm0 = oftenAtLimits(-26, condition in LINES ? -8 : -3) - Math.max(0, twistDb);
    const highDbm0 = lowDbm0 + twistDb;
    const tone = press(KEYS[index % 16], {
      ...{ lowDbm0, highDbm0, random, durationMs: random() < 0.5 ? 40 : between(40, 120) },
      ...{ lowError: oftenAtLimits(-error, error), highError: oftenAtLimits(-error, error) },
    });
    const start = Math.floor(between(1200, 1360));
    const sumDbm0 = 10 * Math.log10(10 ** (lowDbm0 / 10) + 10 ** (highDbm0 / 10));
    const weakerDbm0 = Math.min(lowDbm0, highDbm0);
    LINES[condition]?.({ add, addSine, tone, start, sumDbm0, weakerDbm0, between, random, speech });
    add(tone, 1, start);
    add(noise({ levelDbm0: random() < 0.5 ? -80 : sumDbm0 - between(25, 45), durationMs, random }));
    return { key: index % 16, start: index * SLOT_SAMPLES + start, length: tone.length };
  });
  const samples = pcm(signal);
  return { presses, samples: condition in CODECS ? runOn(CODECS[condition], samples) : samples };
}
