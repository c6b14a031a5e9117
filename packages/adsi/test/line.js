// A caller ID sender and a line, for tests. They share no code with the product.
import { concat, mix, noise, pcm, peakOf, seeded, silence, sine } from '@voiceband/testing/signals';

export const ascii = (text) => [...Buffer.from(text, 'latin1')];
export const hexOf = (bytes) => Buffer.from(bytes).toString('hex');
export const parameter = (id, text) => [id, text.length, ...ascii(text)];

export function framed(type, body) {
  const bytes = [type, body.length, ...body];
  return [...bytes, (256 - (bytes.reduce((sum, byte) => sum + byte) % 256)) % 256];
}

/** A multiple-data message of 42 bytes: a time, ten digits and fifteen letters. */
export function randomCall(random) {
  const below = (count) => Math.floor(random() * count);
  const text = (length, first, count) =>
    String.fromCharCode(...Array.from({ length }, () => first + below(count)));
  const time = [1 + below(12), 1 + below(28), below(24), below(60)];
  return framed(0x80, [
    ...parameter(1, time.map((part) => String(part).padStart(2, '0')).join('')),
    ...parameter(2, text(10, 48, 10)),
    ...parameter(7, text(15, 65, 26)),
  ]);
}

/** FSK in continuous time, so that a bit may begin between samples. `speed` scales everything. */
export function fsk(bytes, options = {}) {
  const { modem = 'bell202', levelDbm0 = -13, twistDb = 0, speed = 1, baud = 1200 } = options;
  const { onHook = true, marks = onHook ? 180 : 80, lastMarks = 4, gapBits = () => 0 } = options;
  const { markError = 0, spaceError = 0, phaseJumps = false, random = () => 0 } = options;
  const [spaceHz, markHz] = modem === 'v23' ? [2100, 1300] : [2200, 1200];
  const hz = [spaceHz * (1 + spaceError) * speed, markHz * (1 + markError) * speed];
  const peaks = [peakOf(levelDbm0 + twistDb), peakOf(levelDbm0)];
  const runs = Array.from({ length: onHook ? 300 : 0 }, (_, n) => [n & 1, 1]);
  runs.push([1, marks]);
  for (const byte of bytes) {
    runs.push([0, 1]);
    for (let n = 0; n < 8; n++) runs.push([(byte >> n) & 1, 1]);
    runs.push([1, 1 + gapBits()]);
  }
  runs.push([1, lastMarks]);
  const samples = [];
  let [start, turns] = [random(), random()];
  for (const [bit, length] of runs) {
    const end = start + (length * 8000) / (baud * speed);
    if (phaseJumps) turns = (hz[bit] * start) / 8000 + bit / 3;
    for (let n = Math.ceil(start); n < end; n++) {
      samples.push(peaks[bit] * Math.sin(2 * Math.PI * (turns + (hz[bit] * (n - start)) / 8000)));
    }
    turns += (hz[bit] * (end - start)) / 8000;
    start = end;
  }
  return Float64Array.from(samples);
}

/** Random calls, one after another. White noise over 4 kHz lies `snrDb` below the mark. */
export function calls(count, { snrDb, seed = 1, around = (burst) => burst, ...options } = {}) {
  const random = seeded(seed);
  const sent = Array.from({ length: count }, () => randomCall(random));
  const bursts = sent.map((bytes) => around(fsk(bytes, { ...options, random }), random));
  let line = concat(bursts.flatMap((burst) => [silence(60 + 20 * random()), burst, silence(20)]));
  if (snrDb !== undefined) {
    const levelDbm0 = (options.levelDbm0 ?? -13) - snrDb;
    line = mix(line, noise({ levelDbm0, durationMs: line.length / 8, random }));
  }
  return { samples: pcm(line), sent: sent.map(hexOf) };
}

/** How many of the messages that were heard, as hex, had been sent, and how many had not. */
export function tally(sent, heard) {
  const right = sent.filter((hex) => heard.includes(hex)).length;
  return { right, wrong: heard.length - right };
}

export function cas({
  levelDbm0 = -15,
  twistDb = 0,
  durationMs = 80,
  errors = [0, 0],
  random,
} = {}) {
  const tone = (nominalHz, n) =>
    sine({
      frequencyHz: nominalHz * (1 + errors[n]),
      levelDbm0: levelDbm0 + n * twistDb,
      durationMs,
      phase: 2 * Math.PI * (random?.() ?? 0),
    });
  return mix(...[2130, 2750].map(tone));
}
