// Lays an announcement over hold music, with our firmware beside Voiceband's.
import { buffer } from 'node:stream/consumers';
import { toG711Frames } from '@voiceband/audio';
import { createAudioFile, openAudioFile } from '@voiceband/audio/node';
import { createSink, createSource, openModule } from '@voiceband/core';
import { createPath, pathsFirmware } from '@voiceband/paths';
import { createDucker, ducker } from './ducker.js';

const [musicFile, voiceFile, outputFile] = process.argv.slice(2);
if (!outputFile) {
  console.error('usage: node announce.js MUSIC VOICE OUTPUT');
  process.exit(2);
}

const module = openModule({ firmware: [ducker, pathsFirmware], clock: 'manual' });

async function sourceOf(file) {
  const source = createSource(module, { format: 'ulaw' });
  source.write(await buffer(toG711Frames(await openAudioFile(file))));
  return source;
}
const [music, voice] = [await sourceOf(musicFile), await sourceOf(voiceFile)];

const duck = createDucker(module);
duck.connect({ music: music.datafeed, voice: voice.datafeed });
duck.on('ducked', ({ atMs }) => console.log(`down at ${Math.round(atMs)} ms`));
duck.on('restored', ({ atMs }) => console.log(`up at ${Math.round(atMs)} ms`));

const [path, sink] = [createPath(module), createSink(module)];
path.connect(voice.datafeed);
path.mix({ mixin: duck.datafeed });
sink.connect(path.datafeed);
module.advance(Math.max(music.bufferedMs, voice.bufferedMs));
module.close();

const output = await createAudioFile(outputFile);
await output.write([sink.read()]);
await output.finish();
