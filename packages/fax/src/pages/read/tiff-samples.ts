import { concatBytes } from '@voiceband/core/firmware';
import { COMPRESSION } from '../tiff-tags';
import { expandLzw, inflate, unpackBits } from './decompress';
import { checkSize, damaged, fileError, type Grey, type Size } from './image';
import { COLOUR_CHANNELS, luma, rowBytes, toGrey, unpack, type SampleFormat } from './samples';
import { blocksOf, type Block } from './tiff-blocks';
import type { Directory } from './tiff-directory';

type Decompress = (data: Uint8Array, size: number) => Uint8Array | Promise<Uint8Array>;

const DECOMPRESSORS: Partial<Record<number, Decompress>> = {
  [COMPRESSION.none]: (data) => data,
  [COMPRESSION.lzw]: expandLzw,
  [COMPRESSION.deflate]: inflate,
  [COMPRESSION.oldDeflate]: inflate,
  [COMPRESSION.packBits]: unpackBits,
};
/** By the value of Photometric. */
const COLOURS = ['inverse-grey', 'grey', 'rgb', 'palette', undefined, 'cmyk'] as const;
/** By the value of ExtraSamples. */
const ALPHAS = [undefined, 'premultiplied', 'straight'] as const;
const [RGB, CMYK] = [2, 5];
const MAX_CHANNELS = 8;

const unsupported = (what: string): Error =>
  fileError(`a TIFF image with ${what} cannot be read; save it with LZW, in 8-bit grey or RGB`);

export function sampleFormatOf(directory: Directory): SampleFormat & { bits: number } {
  const bits = directory.get('BitsPerSample') ?? 1;
  const channels = directory.get('SamplesPerPixel') ?? 1;
  const photometric = directory.get('Photometric') ?? (channels >= 3 ? RGB : bits === 1 ? 0 : 1);
  const colour = COLOURS[photometric];
  if (!colour) throw unsupported(`colour space ${photometric}`);
  if (bits < 1 || bits > 16) throw unsupported(`${bits} bits in a sample`);
  if ([2, 3].includes(directory.get('SampleFormat') ?? 1)) {
    throw unsupported('signed or floating-point samples');
  }
  if (channels < COLOUR_CHANNELS[colour] || channels > MAX_CHANNELS) {
    throw unsupported(`${channels} samples in a pixel`);
  }
  const hasExtra = channels > COLOUR_CHANNELS[colour];
  const alpha = hasExtra ? ALPHAS[directory.get('ExtraSamples') ?? 2] : undefined;
  const palette = colour === 'palette' ? paletteOf(directory, 2 ** bits) : undefined;
  return { colour, channels, bits, max: 2 ** bits - 1, alpha, palette };
}

function paletteOf(directory: Directory, length: number): Uint8Array {
  const greys = Array.from({ length }, (_, n) => {
    const [red, green, blue] = [0, 1, 2].map((ink) => directory.need('ColorMap', ink * length + n));
    return Math.round(luma(red, green, blue));
  });
  // Some writers put 8-bit values where 16 are due.
  const shift = greys.some((grey) => grey > 255) ? 8 : 0;
  return Uint8Array.from(greys, (grey) => grey >> shift);
}

/** The part of the image that a row of a block covers. */
export function rowOf({ pixels, width }: Grey, block: Block, y: number): Uint8Array {
  const start = (block.top + y) * width + block.left;
  return pixels.subarray(start, start + block.width);
}

/** Reads an image that is not coded as a fax is. */
export async function readSamples(directory: Directory, size: Size): Promise<Grey> {
  const compression = directory.get('Compression') ?? COMPRESSION.none;
  if (compression === COMPRESSION.jpeg) return readJpeg(directory, size);
  const decompress = DECOMPRESSORS[compression];
  if (!decompress) throw unsupported(`compression ${compression}`);
  const format = sampleFormatOf(directory);
  const { bits, channels, max } = format;
  checkSize(size, bits * channels);
  const planeCount = directory.get('PlanarConfiguration') === 2 ? channels : 1;
  const step = channels / planeCount;
  const mayPredict = compression !== COMPRESSION.none && compression !== COMPRESSION.packBits;
  const isDifferenced = mayPredict && directory.get('Predictor') === 2;

  const image = { ...size, pixels: new Uint8Array(size.width * size.height) };
  for (const block of blocksOf(directory, size, bits * channels)) {
    const stride = rowBytes(block.storedWidth * step, bits);
    const planes: Uint8Array[] = [];
    while (planes.length < planeCount) {
      const plane = await decompress(block.data(planes.length), stride * block.height);
      if (plane.length < stride * block.height) {
        throw damaged('TIFF', `the pixels from row ${block.top} on are incomplete`);
      }
      planes.push(plane);
    }

    const samples = new Uint16Array(block.width * channels);
    const stored = planeCount === 1 ? samples : new Uint16Array(block.width);
    for (let y = 0; y < block.height; y++) {
      planes.forEach((plane, channel) => {
        unpack(plane.subarray(y * stride), bits, stored, directory.file.littleEndian);
        if (isDifferenced) accumulate(stored, step, max);
        if (stored === samples) return;
        for (let x = 0; x < stored.length; x++) samples[x * channels + channel] = stored[x];
      });
      toGrey(samples, format, rowOf(image, block, y));
    }
  }
  return image;
}

/** Undoes horizontal differencing (TIFF 6.0, section 14). */
function accumulate(samples: Uint16Array, step: number, mask: number): void {
  for (let n = step; n < samples.length; n++) samples[n] = (samples[n] + samples[n - step]) & mask;
}

/** Each block is a JPEG stream, whose tables may stand apart (TIFF Technical Note 2). */
async function readJpeg(directory: Directory, size: Size): Promise<Grey> {
  const photometric = directory.get('Photometric');
  if (photometric === CMYK) throw unsupported('CMYK in JPEG');
  if (directory.get('PlanarConfiguration') === 2 && directory.get('SamplesPerPixel') !== 1) {
    throw unsupported('separate planes in JPEG');
  }
  checkSize(size, 24);
  const { default: jpeg } = await import('jpeg-js');
  const tables = directory.bytes('JPEGTables');
  const format = { colour: 'rgb', channels: 3, max: 255 } as const;
  const image = { ...size, pixels: new Uint8Array(size.width * size.height) };

  for (const block of blocksOf(directory, size, 24)) {
    const data = block.data(0);
    // The tables lose their end marker, and the block its start marker.
    const stream = tables ? concatBytes([tables.subarray(0, -2), data.subarray(2)]) : data;
    const storedHeight = directory.get('TileLength') ?? size.height;
    let decoded;
    try {
      decoded = jpeg.decode(stream, {
        useTArray: true,
        formatAsRGBA: false,
        colorTransform: photometric !== RGB,
        tolerantDecoding: false,
        maxResolutionInMP: ((block.storedWidth + 16) * (storedHeight + 16)) / 1e6,
      });
    } catch (error) {
      throw damaged('TIFF', `the JPEG data from row ${block.top} on cannot be decoded`, error);
    }
    if (decoded.width < block.width || decoded.height < block.height) {
      throw damaged('TIFF', `the JPEG data from row ${block.top} on is incomplete`);
    }
    const samples = new Uint16Array(block.width * 3);
    for (let y = 0; y < block.height; y++) {
      unpack(decoded.data.subarray(y * decoded.width * 3), 8, samples);
      if (photometric === 0) samples.forEach((sample, n) => (samples[n] = 255 - sample));
      toGrey(samples, format, rowOf(image, block, y));
    }
  }
  return image;
}
