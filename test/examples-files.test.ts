import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSink, createSource, decodeG711, encodeG711, openModule } from '@voiceband/core';
import { largest, voice } from '@voiceband/testing/paths';
import { tempFolder } from '@voiceband/testing/peers';
import { concat, levelAt, pcm, press, silence, sine } from '@voiceband/testing/signals';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createDucker, ducker } from '../examples/firmware/ducker.js';
import { example, readChannels, writeChannels } from './support/programs';

const run = (cwd, program, ...args) =>
  spawnSync(process.execPath, [example(program), ...args], { cwd, encoding: 'utf8' });

describe('masking a folder', () => {
  const mask = (folder, to = 'out') => run(folder, 'mask-digits/mask-digits.js', 'in', to);

  /** Speech, keys and speech up to the last sample, and the same with silence for the keys. */
  function call(keys, sampleRate) {
    const speech = voice({ durationMs: 613, sampleRate });
    const gap = silence(90, sampleRate);
    const presses = concat([...keys].flatMap((key) => [press(key, { sampleRate }), gap]));
    const around = (middle) => pcm(concat([speech, gap, middle, speech]));
    return { recorded: around(presses), masked: around(presses.map(() => 0)) };
  }

  test('silences every key, on each channel and at any rate, and changes nothing else', async () => {
    const folder = tempFolder(onTestFinished);
    mkdirSync(join(folder, 'in/may'), { recursive: true });
    const [left, right, odd] = [call('4111', 16000), call('*90#', 16000), call('73', 11025)];
    await writeChannels(join(folder, 'in/may/a.wav'), [left.recorded, right.recorded], 16000);
    await writeChannels(join(folder, 'in/b.au'), [odd.recorded], 11025);
    const raw = call('5', 8000);
    writeFileSync(join(folder, 'in/c.ul'), encodeG711(raw.recorded, 'ulaw'));
    await writeChannels(join(folder, 'in/d.wav'), [Int16Array.of(1, 2, 3)], 8000);

    expect(mask(folder)).toMatchObject({
      status: 0,
      stdout: "'b.au': 2 masked\n'c.ul': 1 masked\n'd.wav': 0 masked\n'may/a.wav': 8 masked\n",
    });
    const copy = (name) => readChannels(join(folder, 'out', name));
    expect(await copy('may/a.wav')).toEqual({
      sampleRate: 16000,
      channels: [left.masked, right.masked],
    });
    expect(await copy('b.au.wav')).toEqual({ sampleRate: 11025, channels: [odd.masked] });
    expect((await copy('c.ul.wav')).channels).toEqual([
      decodeG711(encodeG711(raw.masked, 'ulaw'), 'ulaw'),
    ]);
    expect((await copy('d.wav')).channels).toEqual([Int16Array.of(1, 2, 3)]);
  });

  test('names a file that is not audio, goes on, and never overwrites', async () => {
    const folder = tempFolder(onTestFinished);
    mkdirSync(join(folder, 'in'));
    writeFileSync(join(folder, 'in/a\x1b[2J.wav'), '<!DOCTYPE html>');
    await writeChannels(join(folder, 'in/b.wav'), [call('1', 8000).recorded], 8000);
    const original = readFileSync(join(folder, 'in/b.wav'));

    expect(mask(folder)).toMatchObject({
      status: 1,
      stderr: "'a\\x1B[2J.wav': not copied: this is a web page, not audio\n",
    });
    expect(readdirSync(join(folder, 'out'))).toEqual(['b.wav']);
    expect(mask(folder, 'in').stderr).toContain("'b.wav': not copied: its copy is already there");
    expect(readFileSync(join(folder, 'in/b.wav'))).toEqual(original);
  });
});

describe("firmware of one's own", () => {
  const tone = (frequencyHz, durationMs) => sine({ frequencyHz, levelDbm0: -12, durationMs });

  test('announce.js turns the music down by 15 dB under the voice alone', async () => {
    const folder = tempFolder(onTestFinished);
    await writeChannels(join(folder, 'music.wav'), [pcm(tone(300, 3000))], 8000);
    const speech = concat([silence(1000), tone(1100, 300), silence(200), tone(1100, 300)]);
    await writeChannels(join(folder, 'voice.wav'), [pcm(speech)], 8000);

    const result = run(folder, 'firmware/announce.js', 'music.wav', 'voice.wav', 'out.wav');
    expect(result).toMatchObject({ status: 0, stdout: 'down at 1000 ms\nup at 2200 ms\n' });
    const [mixed] = (await readChannels(join(folder, 'out.wav'))).channels;
    const level = (hz, fromMs) => levelAt(mixed.subarray(8 * fromMs, 8 * fromMs + 800), hz);
    expect(mixed.length).toBe(24_000);
    expect([900, 1100, 1350, 2300].map((ms) => Math.round(level(300, ms)))).toEqual([
      -12, -27, -27, -12,
    ]);
    expect(level(1100, 1100)).toBeCloseTo(-12, 0);
  });

  test('the ducker fades to the depth asked for, with no click', () => {
    const module = openModule({ firmware: [ducker], clock: 'manual' });
    onTestFinished(() => module.close());
    const [music, speech, sink] = [createSource(module), createSource(module), createSink(module)];
    const duck = createDucker(module, { depthDb: 20 });
    duck.connect({ music: music.datafeed, voice: speech.datafeed });
    sink.connect(duck.datafeed);
    music.write(new Int16Array(800).fill(10_000));
    speech.write(new Int16Array(800).fill(5000, 100));
    module.advance(100);

    const heard = sink.read();
    expect([heard[99], heard[799]]).toEqual([10_000, 1000]);
    expect(largest(heard.subarray(1).map((sample, n) => sample - heard[n]))).toBeLessThan(100);
    expect(duck.status()).toEqual({ status: 'ducked', atMs: 12.5 });
  });

  test("it refuses misuse as Voiceband's own calls do", () => {
    const module = openModule({ clock: 'manual' });
    onTestFinished(() => module.close());
    expect(() => createDucker(module)).toThrow(
      expect.objectContaining({ code: 'ERR_SM_NO_SUCH_FIRMWARE' }),
    );
    module.download(ducker);
    expect(() => createDucker(module, { depthDb: 61 })).toThrow(/depthDb.*61/);
  });
});
