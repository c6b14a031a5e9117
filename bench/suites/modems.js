// 600 channels of random sync data, at each of the eight rates. 600 V.17 receivers take under a
// quarter of a core.
import { openModule } from '@voiceband/core';
import { configDatacomm, datacommFirmware } from '@voiceband/datacomm';
import { seeded } from '@voiceband/testing/signals';
import { randomOctets } from '../../packages/datacomm/test/fsk-signals.js';
import { MODES, overLine } from '../../packages/datacomm/test/modem-line.js';
import { send } from '../../packages/datacomm/test/rig.js';
import { listening } from '../lib/listening.js';
import { compare, contestant, FRAME_MS, FRAME_SAMPLES } from '../lib/measure.js';
import { startPeer } from '../lib/peer.js';

export const title = '600 fax modems in 20 ms frames, with the writing and the listeners included';

const channels = 600;
/** Each channel does a second a round, and so in all about one page. The median round is one of data. */
const channelFrames = 50 * channels;
const SECONDS = 11;

function receiving({ modem, bitRate }) {
  const data = randomOctets((SECONDS * bitRate) / 8, seeded(1));
  const burst = send([data], { protocol: `${modem}-tx`, bitRate, bufferOctets: data.length });
  // spandsp needs 34 dB to train when the noise comes first.
  const line = overLine([burst], { snrDb: 40, pauseMs: 0 });
  const samples = line.subarray(0, line.length - (line.length % FRAME_SAMPLES));
  const listen = (channel, _, add) =>
    configDatacomm(channel, { protocol: `${modem}-rx`, bitRate }).on('data', ({ length }) =>
      add(length),
    );
  const options = { channels, samples, firmware: datacommFirmware, isSpread: false };
  return { ours: listening({ ...options, prepare: () => listen }), input: samples };
}

function sending({ modem, bitRate }) {
  const module = openModule({ firmware: datacommFirmware, clock: 'manual' });
  const data = randomOctets(1024, seeded(1));
  const transmitters = Array.from({ length: channels }, () =>
    configDatacomm(module.allocChannel('output'), { protocol: `${modem}-tx`, bitRate }),
  );
  let written = 0;
  const step = () => {
    for (const tx of transmitters) if (tx.bufferedOctets < 64) written += tx.write(data);
    module.advance(FRAME_MS);
  };
  const count = () => transmitters.reduce((sum, tx) => sum - tx.bufferedOctets, written);
  return { ours: contestant({ channels, step, count, close: () => module.close() }) };
}

export async function* run() {
  for (const [side, prepare, atLeast] of [
    ['rx', receiving, 3],
    ['tx', sending, 1],
  ]) {
    for (const mode of MODES) {
      const { ours, input } = prepare(mode);
      const args = [side, mode.modem.slice(1), mode.bitRate];
      yield compare({
        label: `${mode.modem}-${side} at ${mode.bitRate}`,
        ours,
        peer: startPeer({ driver: 'modem', library: 'spandsp', channels, args, input }),
        atLeast,
        counted: 'octets',
        channelFrames,
      });
    }
  }
}
