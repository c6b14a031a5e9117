import { linkSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createAudioFile, openAudioFile } from '@voiceband/audio/node';
import { collect, largestDifference } from '@voiceband/testing/audio';
import { voiceband } from '@voiceband/testing/command';
import { largest, ttyTones, voice } from '@voiceband/testing/paths';
import { tempFolder } from '@voiceband/testing/peers';
import {
  concat,
  levelAt,
  levelOf,
  mix,
  noise,
  pcm,
  press,
  seeded,
  silence,
  sine,
} from '@voiceband/testing/signals';
import { beforeEach, expect, onTestFinished, test } from 'vitest';

let cwd;
beforeEach(() => {
  cwd = tempFolder(onTestFinished);
});

async function save(name, channels, sampleRate = 8000) {
  const file = await createAudioFile(join(cwd, name), {
    sampleRate,
    channelCount: channels.length,
  });
  await file.write(channels.map(pcm));
  await file.finish();
}

const run = (line, options) => voiceband(['process', ...line.split(' ')], { cwd, ...options });

async function processed(flags, output = 'out.wav') {
  const { status, stderr } = run(`in.wav -o ${output} ${flags}`.trim());
  expect(status, stderr).toBe(0);
  return { stderr, ...(await collect(openAudioFile, join(cwd, output))) };
}

const tone = (frequencyHz, durationMs, sampleRate, levelDbm0 = -20) =>
  sine({ frequencyHz, levelDbm0, durationMs, sampleRate });

test.each([11025, 44100])(
  'keys and TTY go at %i Hz, and the rest is unchanged',
  async (sampleRate) => {
    const [speech, gap] = [voice({ durationMs: 500, sampleRate }), silence(60, sampleRate)];
    const key = press('7', { durationMs: 45, sampleRate });
    const tty = ttyTones({ characters: 2, random: seeded(1), sampleRate });
    const call = (...sounds) =>
      concat([sounds[0], gap, speech, gap, sounds[1], gap, speech, gap, sounds[0]]);
    const left = call(key, tty);
    const right = voice({ durationMs: 2000, sampleRate }).subarray(0, left.length);
    await save('in.wav', [left, right], sampleRate);
    const { reader, channels, stderr } = await processed('--remove-dtmf --remove-tty');
    expect([reader.sampleRate, stderr]).toEqual([sampleRate, '']);
    expect(
      largestDifference(
        channels[0],
        pcm(
          call(
            key.map(() => 0),
            tty.map(() => 0),
          ),
        ),
      ),
    ).toBe(0);
    expect(largestDifference(channels[1], pcm(right))).toBe(0);
  },
);

test('a mix lines up behind stages with latency, and the volume and delay apply to the sum', async () => {
  const [one, other] = [voice({ durationMs: 1234 }), tone(440, 700)].map(pcm);
  await save('in.wav', [one, one]);
  await save('music.wav', [other]);
  const { channels } = await processed(
    '--remove-dtmf --mix music.wav --volume-db -6 --delay-ms 25',
  );
  const sum = mix(one, other).map((x) => x * 10 ** (-6 / 20));
  const wanted = pcm(concat([silence(25), sum]).subarray(0, one.length));
  for (const channel of channels) expect(largestDifference(channel, wanted)).toBeLessThanOrEqual(1);
});

test('pitch, emphasis, AGC and resampling work together, and keep the length', async () => {
  await save('in.wav', [tone(150, 3000, 8000, -30)]);
  const { reader, samples } = await processed(
    '--agc --pitch 1 --emphasis on --volume-db -3 --resample 22050',
  );
  expect([reader.sampleRate, samples.length]).toEqual([22050, 66150]);
  expect(levelAt(samples.subarray(44100, 60000), 300, 22050)).toBeCloseTo(-15, 0);
});

test('a late echo is found and cancelled, from a reference at another rate', async () => {
  const far = noise({ levelDbm0: -10, durationMs: 4000, random: seeded(1) });
  await save('far.wav', [far]);
  await save('echo.wav', [far.map((_, n) => 0.3 * (far[n - 1700] ?? 0))]);
  run('echo.wav -o in.wav --resample 16000');
  const { samples, stderr } = await processed(
    '--echo-ref far.wav --echo-span-ms 32 --echo-nlp mute',
  );
  expect(stderr).toContain('telephone band');
  expect(samples.length).toBe(64000);
  expect(largest(samples.subarray(48000, 60000))).toBeLessThan(30);
  expect(
    levelOf((await processed('--echo-ref far.wav --echo-delay-ms 0')).samples),
  ).toBeGreaterThan(-25);
});

test('the ending can demand one channel and a rate', async () => {
  await save('in.wav', [tone(500, 400, 44100), tone(900, 400, 44100)], 44100);
  const { samples, stderr } = await processed('', 'out.ulaw');
  expect(stderr).toContain('the 2 were mixed');
  expect(samples.length).toBe(3200);
  for (const hz of [500, 900]) expect(levelAt(samples, hz)).toBeCloseTo(-26, 0);
  expect(run('in.wav -o out.amr').status).toBe(0);
  expect(readFileSync(join(cwd, 'out.amr')).length).toBe(6 + 20 * 32);
});

test.each([0, 3])('%i samples go through a pipe', async (length) => {
  await save('in.wav', [new Int16Array(length).fill(7)]);
  const { bytes } = run('- -o - --remove-dtmf', { input: readFileSync(join(cwd, 'in.wav')) });
  expect([...bytes.subarray(44)]).toEqual([7, 0, 7, 0, 7, 0].slice(0, 2 * length));
});

test.each([
  ['in.wav -o link.wav', 2, 'link.wav: it is also an input'],
  ['in.wav -o old.wav --mix old.wav', 2, 'old.wav: it is also an input'],
  ['in.wav -o out.amr --resample 16000', 2, 'holds only 8000 Hz'],
  ['in.wav -o out.xyz', 2, '.amr'],
  ['in.wav -o old.wav --echo-nlp cng', 2, '--echo-nlp needs --echo-ref'],
  ['in.wav -o old.wav --echo-ref none.wav', 1, 'none.wav: '],
  ['in.wav -o old.wav --mix three.wav', 1, 'three.wav: it has 3 channels'],
])('%s is refused, and nothing changes', async (line, status, message) => {
  await save('in.wav', [silence(10), silence(10)]);
  await save('three.wav', [silence(10), silence(10), silence(10)]);
  linkSync(join(cwd, 'in.wav'), join(cwd, 'link.wav'));
  writeFileSync(join(cwd, 'old.wav'), 'old');
  const contents = () => readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name))]);
  const before = contents();
  expect(run(line)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  expect(contents()).toEqual(before);
});
