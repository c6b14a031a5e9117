// A voice agent with files where its synthesiser and its recogniser would be.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { createAudioFile } from '@voiceband/audio/node';
import { WebSocketServer } from 'ws';
import { MediaLeg } from './media-leg.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    address: { type: 'string', default: '127.0.0.1' },
    port: { type: 'string', default: '8080' },
  },
});
if (positionals.length !== 2) {
  console.error('usage: node agent.js GREETING FOLDER [--address IP] [--port N]');
  process.exit(2);
}
const [greeting, folder] = positionals;

async function handle(leg, call) {
  const log = (fields) => console.log(JSON.stringify({ call, ...fields }));
  const fail = (error) => log({ error: error.message });
  const greet = () => leg.say(createReadStream(greeting), { name: greeting }).catch(fail);

  leg.on('error', fail);
  leg.on('start', greet);
  leg.on('said', () => log({ said: greeting }));
  leg.on('digit', (digit) => {
    log({ digit });
    leg.interrupt();
  });
  leg.on('beep', ({ frequencyHz }) => {
    log({ beepHz: Math.round(frequencyHz) });
    greet(); // An answering machine has begun to record, so start again.
  });

  const heard = join(folder, `${randomUUID()}.wav`);
  const recogniser = await createAudioFile(heard, { sampleRate: 16000 });
  for await (const bytes of leg.audio) {
    await recogniser.write([new Int16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2)]);
  }
  await recogniser.finish();
  log({ heard });
}

await mkdir(folder, { recursive: true });
const server = new WebSocketServer({
  host: values.address,
  port: Number(values.port),
  maxPayload: 65536,
});
let calls = 0;
server.on('connection', (socket) => {
  handle(new MediaLeg(socket), ++calls).catch((error) => {
    console.error('a call failed:', error);
    socket.close(1011);
  });
});
await once(server, 'listening');
console.error(`listening on ws://${values.address}:${server.address().port}`);
