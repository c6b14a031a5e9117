// What the callers say and dial, and the RTP packets that carry it.
import { encodeG711 } from '@voiceband/core';
import { concat, KEYS, pcm, press, seeded, silence } from '@voiceband/testing/signals';
import { FRAME_MS, FRAME_SAMPLES } from '../lib/measure.js';
import { speechWithTones } from '../lib/speech.js';

const TRACK_COUNT = 31;
const HEADER_BYTES = 12;
/** The last digit ends at least this long before its track does. */
const TAIL_MS = 200;

/** Returns tracks of `durationMs`, each as µ-law `codes` and the `keys` pressed between its speech. */
export function makeTracks(durationMs) {
  const speech = speechWithTones(() => silence(0)).samples;
  const random = seeded(9);
  const between = (least, most) => Math.round(least + (most - least) * random());
  const length = 8 * durationMs;
  return Array.from({ length: TRACK_COUNT }, () => {
    const parts = [];
    let [keys, left] = ['', length];
    for (let n = 0; left > 0; n++) {
      const key = n % 3 === 0 ? '' : KEYS[between(0, KEYS.length - 1)];
      const from = between(0, speech.length - 8 * 1200);
      const sound = key
        ? press(key, { durationMs: between(60, 120), random })
        : speech.subarray(from, from + 8 * between(400, 1200));
      if (key && sound.length + 8 * TAIL_MS > left) continue;
      const part = concat([sound, silence(between(60, 120))]);
      parts.push(part);
      keys += key;
      left -= part.length;
    }
    return { keys, codes: encodeG711(pcm(concat(parts)).subarray(0, length), 'ulaw') };
  });
}

export const frameCount = ({ codes }) => codes.length / (8 * FRAME_MS);

/** Returns a function that gives a call's PCMU packet for a frame. It reuses one buffer. */
export function packetizer({ codes }, ssrc) {
  const packet = Buffer.alloc(HEADER_BYTES + FRAME_SAMPLES);
  packet[0] = 0x80;
  packet.writeUInt32BE(ssrc, 8);
  return (frame) => {
    const from = (frame * FRAME_SAMPLES) % codes.length;
    packet.writeUInt16BE(frame & 0xffff, 2);
    packet.writeUInt32BE((frame * FRAME_SAMPLES) >>> 0, 4);
    packet.set(codes.subarray(from, from + FRAME_SAMPLES), HEADER_BYTES);
    return packet;
  };
}
