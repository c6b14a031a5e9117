import { listenFor, td } from '@voiceband/tonedetect';
import { listening } from './listening.js';

/** A contestant whose channels all listen for digits. */
export const listeningForDigits = (channels, samples) =>
  listening({
    channels,
    samples,
    firmware: td,
    prepare: () => (channel, found) => listenFor(channel, { digits: true }).on('digit', found),
  });
