import { configDatacomm, datacommFirmware, FSK_PRESETS } from '@voiceband/datacomm';
import { seeded } from '@voiceband/testing/signals';
import {
  asyncBits,
  fsk,
  marks,
  onLine,
  randomOctets,
} from '../../packages/datacomm/test/fsk-signals.js';
import { listening } from '../lib/listening.js';
import { compare, FRAME_SAMPLES } from '../lib/measure.js';
import { startPeer } from '../lib/peer.js';

export const title =
  '1,000 channels of async FSK at 20 dB SNR in 20 ms frames, source.write and a data listener included';

const channels = 1000;
const SECONDS = 20;
/** Each of our presets, and its index among spandsp's. */
const MODES = { bell202: 6, 'v21-answer': 1 };

/** Lines of 60 random characters, with a short pause between them. */
function traffic(preset) {
  const tones = FSK_PRESETS[preset];
  const random = seeded(1);
  const bits = [];
  while (bits.length < SECONDS * tones.bitRate) {
    bits.push(...marks(20), ...asyncBits(randomOctets(60, random)));
  }
  const samples = onLine(fsk(bits, tones), { snrDb: 20, pauseMs: 0 });
  return samples.subarray(0, samples.length - (samples.length % FRAME_SAMPLES));
}

export async function* run() {
  for (const [preset, index] of Object.entries(MODES)) {
    const samples = traffic(preset);
    const listen = (channel, found) =>
      configDatacomm(channel, { protocol: 'fsk-rx', preset }).on('data', ({ length }) => {
        for (let n = 0; n < length; n++) found();
      });
    yield compare({
      label: `${preset} receive against fsk_rx`,
      ours: listening({ channels, samples, firmware: datacommFirmware, prepare: () => listen }),
      peer: startPeer({
        driver: 'fsk-rx',
        library: 'spandsp',
        channels,
        args: [index],
        input: samples,
      }),
      atLeast: 3,
      counted: 'octets',
      channelFrames: 50_000,
    });
  }
}
