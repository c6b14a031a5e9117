// Copies a folder of call recordings as WAV, with every key press silenced.
import { existsSync } from 'node:fs';
import { mkdir, readdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { inspect } from 'node:util';
import { createAudioFile, openAudioFile } from '@voiceband/audio/node';
import { createSink, createSource, openModule } from '@voiceband/core';
import { createPath, pathsFirmware } from '@voiceband/paths';
import { td } from '@voiceband/tonedetect';

const EPOCH_MS = 20;

/** Yields the blocks of `audio` with the presses silenced, as long as the input and in line with it. */
async function* masked(audio, onPress) {
  const module = openModule({ firmware: [pathsFirmware, td], clock: 'manual' });
  try {
    const { sampleRate, channelCount } = audio;
    const lanes = Array.from({ length: channelCount }, () => {
      const source = createSource(module, { sampleRate });
      const [path, sink] = [createPath(module), createSink(module)];
      path.connect(source.datafeed);
      path.toneDetect({ eliminate: true });
      path.on('digit', onPress);
      sink.connect(path.datafeed);
      return { source, path, sink };
    });
    const [{ source, path }] = lanes;
    const read = (count) => lanes.map(({ sink }) => sink.read(count));
    let late = Math.round((path.latencyMs * sampleRate) / 1000);
    let owed = 0;
    const take = () => {
      late -= read(late)[0].length;
      const block = read(owed);
      owed -= block[0].length;
      return block;
    };

    for await (const block of audio) {
      block.forEach((samples, n) => lanes[n].source.write(samples));
      owed += block[0].length;
      while (source.bufferedMs >= EPOCH_MS) module.advance(EPOCH_MS);
      yield take();
    }
    module.advance(path.latencyMs + 2 * EPOCH_MS);
    yield take();
  } finally {
    module.close();
  }
}

async function maskFile(from, to, onWarning) {
  if (existsSync(to)) throw new Error('its copy is already there');
  await mkdir(dirname(to), { recursive: true });
  const audio = await openAudioFile(from, { onWarning });
  let copy;
  let presses = 0;
  try {
    const { sampleRate, channelCount } = audio;
    copy = await createAudioFile(to, { sampleRate, channelCount });
    for await (const block of masked(audio, () => presses++)) await copy.write(block);
    await copy.finish();
    return presses;
  } catch (error) {
    await Promise.all([audio.close(), copy?.abort()]);
    throw error;
  }
}

const [input, output] = process.argv.slice(2);
if (!output) {
  console.error('usage: node mask-digits.js RECORDINGS COPIES');
  process.exit(2);
}

for (const name of (await readdir(input, { recursive: true })).sort()) {
  const warn = (message) => console.error(`${inspect(name)}: ${message}`);
  try {
    if (!(await stat(join(input, name))).isFile()) continue;
    const to = join(output, /\.wav$/i.test(name) ? name : `${name}.wav`);
    console.log(`${inspect(name)}: ${await maskFile(join(input, name), to, warn)} masked`);
  } catch (error) {
    warn(`not copied: ${error.reason ?? error.message}`);
    process.exitCode = 1;
  }
}
