import { concatBytes } from '@voiceband/core/firmware';
import { bytesOfText, NO_BYTES } from '../bytes';
import type { AudioFormat, AudioShape, SampleEncoding } from '../format';
import { encodeBlock, widthOf } from './codecs';
import { WAV_TAGS } from './wav-reader';

/** In place of a length: "to the end of the stream", or in RF64 "see the ds64 chunk". */
const UNSTATED = 0xffffffff;

function field(byteCount: number, value: number): Uint8Array {
  return new Uint8Array(byteCount).map((_, n) => Math.floor(value / 256 ** n) % 256);
}

function chunk(id: string, fields: Uint8Array[]): Uint8Array {
  const body = concatBytes(fields);
  return concatBytes([bytesOfText(id), field(4, body.length), body]);
}

function wavHeader(shape: AudioShape, encoding: SampleEncoding, frames?: number): Uint8Array {
  const { sampleRate, channelCount } = shape;
  const frameBytes = widthOf(encoding) * channelCount;
  const format = [
    field(2, WAV_TAGS[encoding]),
    field(2, channelCount),
    field(4, sampleRate),
    field(4, sampleRate * frameBytes),
    field(2, frameBytes),
    field(2, 8 * widthOf(encoding)),
  ];
  const chunks =
    encoding === 'pcm16'
      ? chunk('fmt ', format)
      : concatBytes([
          chunk('fmt ', [...format, field(2, 0)]),
          chunk('fact', [field(4, Math.min(frames ?? UNSTATED, UNSTATED))]),
        ]);
  const assemble = (id: string, riffSize: number, dataSize: number, ds64 = NO_BYTES): Uint8Array =>
    concatBytes([
      ...[bytesOfText(id), field(4, riffSize), bytesOfText('WAVE'), ds64, chunks],
      ...[bytesOfText('data'), field(4, dataSize)],
    ]);
  if (frames === undefined) return assemble('RIFF', UNSTATED, UNSTATED);

  const dataSize = frames * frameBytes;
  const riffSize = 4 + chunks.length + 8 + dataSize + (dataSize % 2);
  if (riffSize < UNSTATED) return assemble('RIFF', riffSize, dataSize);
  // RF64 (EBU Tech 3306) puts the sizes, and an empty table, in a first chunk of 36 bytes.
  const sizes = [field(8, riffSize + 36), field(8, dataSize), field(8, frames), field(4, 0)];
  return assemble('RF64', UNSTATED, UNSTATED, chunk('ds64', sizes));
}

export const wavFormat: AudioFormat = {
  name: 'wav',
  endings: ['.wav'],
  encode({ encoding = 'pcm16', ...shape }) {
    let paddingBytes = 0;
    return {
      header(lengthFrames) {
        // With no stated length, a byte of padding would be taken for a sample.
        paddingBytes = ((lengthFrames ?? 0) * shape.channelCount * widthOf(encoding)) % 2;
        return wavHeader(shape, encoding, lengthFrames);
      },
      write: (block) => encodeBlock(block, encoding, true),
      finish: () => new Uint8Array(paddingBytes),
    };
  },
};
