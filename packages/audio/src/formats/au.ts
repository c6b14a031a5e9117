// Sun's AU: six big-endian words (magic, offset, size, encoding, rate, channels), a note, samples.
import type { ByteReader } from '../byte-reader';
import { NO_BYTES, textOf, viewOf } from '../bytes';
import { formatError } from '../errors';
import type { AudioFormat, DecodedAudio } from '../format';
import { encodeBlock, floatCodec, g711Codec, pcm8Codec, pcmCodec, widthOf } from './codecs';
import type { Codec } from './codecs';
import type { ForeignFormat } from './foreign';
import { checkShape, readSampleData, type Warn } from './sample-data';

const MAGIC = 0x2e736e64;
const HEADER_BYTES = 24;
/** Some readers insist on a note, so we write an empty one. */
const WRITTEN_HEADER_BYTES = 32;
const UNSTATED = 0xffffffff;
const ENCODINGS = { ulaw: 1, pcm16: 3, alaw: 27 } as const;

export function isAu(head: Uint8Array): boolean {
  return /^(\.snd|dns\.)$/.test(textOf(head, 0, 4));
}

function codecFor(encoding: number, little: boolean, channelCount: number): Codec | undefined {
  if (encoding === ENCODINGS.ulaw) return g711Codec('ulaw', channelCount);
  if (encoding === ENCODINGS.alaw) return g711Codec('alaw', channelCount);
  if (encoding === 2) return pcm8Codec(true, channelCount);
  if (encoding >= 3 && encoding <= 5) return pcmCodec(encoding - 1, little, channelCount);
  if (encoding === 6) return floatCodec(4, little, channelCount);
  return encoding === 7 ? floatCodec(8, little, channelCount) : undefined;
}

export async function readAu(bytes: ByteReader, warn: Warn): Promise<DecodedAudio | ForeignFormat> {
  const endsEarly = 'the AU file ends within its header, before any audio';
  const header = viewOf(await bytes.peek(HEADER_BYTES));
  if (header.byteLength < HEADER_BYTES) throw formatError(endsEarly);
  const little = header.getUint32(0) !== MAGIC;
  const [offset, size, encoding, sampleRate, channelCount] = [4, 8, 12, 16, 20].map((at) =>
    header.getUint32(at, little),
  );
  checkShape('AU', { sampleRate, channelCount });
  if (offset < HEADER_BYTES) {
    throw formatError(`the AU header is damaged: it puts the audio at byte ${offset}`);
  }
  const codec = codecFor(encoding, little, channelCount);
  if (!codec) return { name: `AU holding codec ${encoding}`, demuxer: 'au' };
  if (!(await bytes.skip(offset))) throw formatError(endsEarly);
  const statedBytes = size === UNSTATED || size === 0 ? undefined : size;
  const data = { container: 'AU', codec, sampleRate, channelCount, statedBytes };
  return readSampleData(bytes, data, warn);
}

export const auFormat: AudioFormat = {
  name: 'au',
  endings: ['.au'],
  encode: ({ sampleRate, channelCount, encoding = 'pcm16' }) => ({
    header(lengthFrames = Infinity) {
      const size = Math.min(lengthFrames * channelCount * widthOf(encoding), UNSTATED);
      const header = new Uint8Array(WRITTEN_HEADER_BYTES);
      const words = [MAGIC, header.length, size, ENCODINGS[encoding], sampleRate, channelCount];
      words.forEach((word, n) => viewOf(header).setUint32(4 * n, word));
      return header;
    },
    write: (block) => encodeBlock(block, encoding, false),
    finish: () => NO_BYTES,
  }),
};
