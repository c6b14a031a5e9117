// The framing of MPEG audio, layers II and III, and of the tags that are found around it.
import { textOf, viewOf } from '../bytes';

const MPEG1_RATES = [44100, 48000, 32000];
const MPEG1_LAYER2_KBPS = [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
const MPEG1_LAYER3_KBPS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const MPEG2_KBPS = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];

/** One header is weak evidence: quiet µ-law is full of them. This many in a row are not. */
const RUN_LENGTH = 6;
/** Enough for that run, as no frame is longer than 2881 bytes. */
export const RUN_BYTES = RUN_LENGTH * 2881 + 4;
/** A layer III decoder's own filters delay the audio by this much. */
const DECODER_DELAY = 529;

export interface MpegFrame {
  readonly layer: number;
  readonly sampleRate: number;
  readonly channelCount: number;
  readonly sampleCount: number;
  readonly byteCount: number;
}

export function frameAt(bytes: Uint8Array, at: number): MpegFrame | undefined {
  if (bytes[at] !== 0xff || at + 4 > bytes.length || bytes[at + 1] < 0xe0) return undefined;
  const version = (bytes[at + 1] >> 3) & 3;
  const layer = 4 - ((bytes[at + 1] >> 1) & 3);
  const bitRate = bytes[at + 2] >> 4;
  const rate = (bytes[at + 2] >> 2) & 3;
  if (version === 1 || layer < 2 || layer > 3) return undefined;
  if (bitRate === 0 || bitRate === 15 || rate === 3) return undefined;
  const mpeg1 = version === 3;
  const kbps = mpeg1 ? (layer === 2 ? MPEG1_LAYER2_KBPS : MPEG1_LAYER3_KBPS) : MPEG2_KBPS;
  const sampleRate = MPEG1_RATES[rate] / (mpeg1 ? 1 : version === 2 ? 2 : 4);
  const sampleCount = mpeg1 || layer === 2 ? 1152 : 576;
  const padding = (bytes[at + 2] >> 1) & 1;
  const byteCount = Math.floor((125 * sampleCount * kbps[bitRate - 1]) / sampleRate) + padding;
  const channelCount = bytes[at + 3] >> 6 === 3 ? 1 : 2;
  return { layer, sampleRate, channelCount, sampleCount, byteCount };
}

export function sameStream(a: MpegFrame, b: MpegFrame): boolean {
  return a.layer === b.layer && a.sampleRate === b.sampleRate;
}

/** Whether a frame's header comes again inside it, as in a steady tone that only looks like one. */
function repeatsWithin(bytes: Uint8Array, start: number, byteCount: number): boolean {
  const view = viewOf(bytes);
  const header = view.getUint32(start);
  const end = Math.min(start + byteCount, bytes.length - 3);
  for (let at = start + 1; at < end; at++) if (view.getUint32(at) === header) return true;
  return false;
}

/**
 * Whether a run of frames starts at `at`. The bytes reach {@link RUN_BYTES} beyond it unless the
 * input ends, in which case two frames that end with it will do.
 */
export function runStartsAt(bytes: Uint8Array, at: number): boolean {
  const first = frameAt(bytes, at);
  if (!first || repeatsWithin(bytes, at, first.byteCount)) return false;
  for (let count = 0; count < RUN_LENGTH; count++) {
    const frame = frameAt(bytes, at);
    if (!frame || !sameStream(first, frame)) {
      return count >= 2 && (at === bytes.length || tagBytesAt(bytes, at) > 0);
    }
    at += frame.byteCount;
  }
  return true;
}

/** The size of the ID3v2 tag that starts here, or 0. */
export function id3BytesAt(bytes: Uint8Array, at: number): number {
  if (textOf(bytes, at, 3) !== 'ID3' || at + 10 > bytes.length || bytes[at + 3] > 4) return 0;
  const digits = bytes.subarray(at + 6, at + 10);
  if (digits.some((digit) => digit > 127)) return 0;
  const footerBytes = bytes[at + 5] & 0x10 ? 10 : 0;
  return 10 + digits.reduce((size, digit) => 128 * size + digit, 0) + footerBytes;
}

/** The size of the ID3v1, ID3v2 or APE tag that starts here, or 0. */
export function tagBytesAt(bytes: Uint8Array, at: number): number {
  if (textOf(bytes, at, 3) === 'TAG') return 128;
  if (textOf(bytes, at, 8) !== 'APETAGEX' || at + 32 > bytes.length) return id3BytesAt(bytes, at);
  const isHeader = bytes[at + 23] & 0x20;
  return 32 + (isHeader ? viewOf(bytes).getUint32(at + 12, true) : 0);
}

/** What an encoder's first frame says about the decoded samples of the frames after it. */
export interface EncoderInfo {
  /** How many there are, if it is stated. */
  readonly total?: number;
  /** How many at the start, and at the end, were not in the encoder's input. */
  readonly leading: number;
  readonly trailing: number;
}

/** Reads a Xing, Info or VBRI frame. Undefined for a frame of audio. */
export function encoderInfo(bytes: Uint8Array, frame: MpegFrame): EncoderInfo | undefined {
  if (frame.layer !== 3) return undefined;
  const view = viewOf(bytes);
  const word = (at: number): number => (at + 4 <= bytes.length ? view.getUint32(at) : 0);
  const samplesIn = (frames: number): number | undefined => frames * frame.sampleCount || undefined;
  if (textOf(bytes, 36, 4) === 'VBRI')
    return { total: samplesIn(word(50)), leading: 0, trailing: 0 };

  const sideBytes = frame.sampleCount === 1152 ? [17, 32] : [9, 17];
  const start = 4 + sideBytes[frame.channelCount - 1];
  if (!/^(Xing|Info)$/.test(textOf(bytes, start, 4))) return undefined;
  const flags = word(start + 4);
  const total = flags & 1 ? samplesIn(word(start + 8)) : undefined;
  // The frame count, byte count, seek table and quality are each there if their flag is set.
  const lame = [4, 4, 100, 4].reduce(
    (at, size, bit) => at + ((flags >> bit) & 1) * size,
    start + 8,
  );
  if (!/^[A-Za-z]/.test(textOf(bytes, lame, 1))) return { total, leading: 0, trailing: 0 };
  const gaps = word(lame + 20);
  const [delay, padding] = [(gaps >> 12) & 0xfff, gaps & 0xfff];
  return { total, leading: delay + DECODER_DELAY, trailing: Math.max(0, padding - DECODER_DELAY) };
}
