// Answers SIP calls, plays a prompt, collects digits and hangs up.
import { buffer } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { toG711Frames } from '@voiceband/audio';
import { openAudioFile } from '@voiceband/audio/node';
import { openModule, replay } from '@voiceband/core';
import { td } from '@voiceband/tonedetect';
import { playNamedTone, tonegen } from '@voiceband/tones';
import { vmpFirmware } from '@voiceband/vmp';
import { CallMedia } from './call-media.js';
import { answerCalls } from './signalling.js';

const MAX_DIGITS = 16;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    address: { type: 'string', default: '127.0.0.1' },
    port: { type: 'string', default: '5060' },
    'timeout-ms': { type: 'string', default: '5000' },
  },
});
const timeoutMs = Number(values['timeout-ms']);
if (positionals.length !== 1 || !(timeoutMs > 0)) {
  console.error('usage: node ivr.js PROMPT [--address IP] [--port N] [--timeout-ms N]');
  process.exit(2);
}

/** Plays the prompt until the first key, and takes keys until #, a timeout or a hang-up. */
function collectDigits({ rx, channel, hungUp }, prompt) {
  return new Promise((resolve) => {
    let digits = '';
    let timer;
    const finish = (reason) => {
      playing.close();
      clearTimeout(timer);
      rx.off('digit-start', onKey);
      resolve({ digits, reason });
    };
    const restartTimer = () => {
      clearTimeout(timer);
      timer = setTimeout(finish, timeoutMs, 'timeout');
    };
    const onKey = ({ digit }) => {
      playing.close();
      if (digit === '#') return finish('entered');
      digits += digit;
      if (digits.length === MAX_DIGITS) finish('entered');
      else restartTimer();
    };
    const playing = replay(channel, { data: prompt, format: 'ulaw' });
    playing.on('complete', ({ reason }) => reason === 'finished' && restartTimer());
    hungUp.addEventListener('abort', () => finish('hung up'));
    rx.on('digit-start', onKey);
  });
}

const prompt = await buffer(toG711Frames(await openAudioFile(positionals[0])));
const module = openModule({ firmware: [vmpFirmware, td, tonegen] });
let calls = 0;

const server = await answerCalls({
  address: values.address,
  port: Number(values.port),
  createMedia: () => new CallMedia(module, values.address),
  // The call is hung up when this returns.
  async onCall(media) {
    const call = ++calls;
    const { digits, reason } = await collectDigits(media, prompt);
    console.log(JSON.stringify({ call, digits, reason }));
    if (media.hungUp.aborted) return;
    const name = reason === 'entered' ? 'beep' : 'reorder';
    await playNamedTone(media.channel, { name, durationMs: 500 }).wait();
  },
});
console.error(`answering ${server.uri}`);

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => server.close().then(() => process.exit()));
}
