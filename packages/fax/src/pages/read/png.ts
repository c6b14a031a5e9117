import { concatBytes } from '@voiceband/core/firmware';
import { crc32, textOf, viewOf } from '../bytes';
import { METRES_PER_INCH } from '../page';
import { inflate } from './decompress';
import { checkSize, cutShort, damaged, type Image, type Shape, type Size } from './image';
import { luma, rowBytes, toGrey, unpack, type SampleFormat } from './samples';

const SIGNATURE_BYTES = 8;

const COLOUR_TYPES: Partial<Record<number, Omit<SampleFormat, 'max'>>> = {
  0: { colour: 'grey', channels: 1 },
  2: { colour: 'rgb', channels: 3 },
  3: { colour: 'palette', channels: 1 },
  4: { colour: 'grey', channels: 2, alpha: 'straight' },
  6: { colour: 'rgb', channels: 4, alpha: 'straight' },
};

// Each pass as its first column and row, and its steps across and down (PNG §8.2).
const ONE_PASS = [[0, 0, 1, 1]];
const ADAM7 = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];

type Chunks = Map<string, Uint8Array[]>;

/** fast-png would inflate without a bound, and it misreads interlaced images of under 8 bits. */
export async function readPng(file: Uint8Array): Promise<Image> {
  const chunks = readChunks(file);
  const header = chunks.get('IHDR')?.[0];
  if (header?.length !== 13) throw damaged('PNG', 'it has no header');
  const size = { width: viewOf(header).getUint32(0), height: viewOf(header).getUint32(4) };
  const [bits, colourType, , , interlace] = header.subarray(8);
  const format = sampleFormat(chunks, colourType, bits);
  checkSize(size, bits * format.channels);

  const passes = passesOf(size, interlace === 1, bits * format.channels);
  const length = passes.reduce((sum, { height, stride }) => sum + height * (1 + stride), 0);
  const data = await inflate(concatBytes(chunks.get('IDAT') ?? []), length);
  if (data.length < length) throw damaged('PNG', 'its pixels cannot all be decompressed');

  const pixels = new Uint8Array(size.width * size.height);
  let at = 0;
  for (const { left, top, across, down, width, height, stride } of passes) {
    const samples = new Uint16Array(width * format.channels);
    const grey = new Uint8Array(width);
    let above: Uint8Array = new Uint8Array(stride);
    for (let y = 0; y < height; y++, at += 1 + stride) {
      const row = data.subarray(at + 1, at + 1 + stride);
      unfilter(data[at], row, above, rowBytes(format.channels, bits));
      unpack(row, bits, samples);
      toGrey(samples, format, grey);
      const start = (top + y * down) * size.width + left;
      for (let x = 0; x < width; x++) pixels[start + x * across] = grey[x];
      above = row;
    }
  }
  return { ...size, ...resolutionOf(chunks), pixels };
}

function readChunks(file: Uint8Array): Chunks {
  const view = viewOf(file);
  const chunks: Chunks = new Map();
  for (let at = SIGNATURE_BYTES; !chunks.has('IEND');) {
    const end = at + 8 + (at + 4 <= file.length ? view.getUint32(at) : 0);
    if (end + 4 > file.length) throw cutShort('PNG');
    const type = textOf(file.subarray(at + 4, at + 8));
    if (crc32(file.subarray(at + 4, end)) === view.getInt32(end)) {
      if (!chunks.has(type)) chunks.set(type, []);
      chunks.get(type)?.push(file.subarray(at + 8, end));
    } else if (/^[A-Z]/.test(type)) {
      // The image can do without a chunk whose name begins with a small letter (PNG §5.4).
      throw damaged('PNG', `the chunk at byte ${at} fails its checksum`);
    }
    at = end + 4;
  }
  return chunks;
}

function sampleFormat(chunks: Chunks, colourType: number, bits: number): SampleFormat {
  const type = COLOUR_TYPES[colourType];
  if (!type || ![1, 2, 4, 8, 16].includes(bits)) {
    throw damaged('PNG', `there is no colour type ${colourType} of ${bits} bits`);
  }
  const format = { ...type, max: 2 ** bits - 1 };
  const transparency = chunks.get('tRNS')?.[0];
  if (type.colour === 'palette') {
    const colours = chunks.get('PLTE')?.[0];
    if (!colours) throw damaged('PNG', 'it has no palette');
    const palette = Uint8Array.from({ length: Math.min(256, colours.length / 3) }, (_, n) => {
      const ink = 255 - luma(colours[3 * n], colours[3 * n + 1], colours[3 * n + 2]);
      return Math.round(255 - (ink * (transparency?.[n] ?? 255)) / 255);
    });
    return { ...format, palette };
  }
  if (type.alpha || transparency?.length !== 2 * type.channels) return format;
  const transparent = new Uint16Array(type.channels);
  unpack(transparency, 16, transparent);
  return { ...format, transparent: [...transparent] };
}

function resolutionOf(chunks: Chunks): Pick<Shape, 'xDpi' | 'yDpi'> {
  const chunk = chunks.get('pHYs')?.[0];
  if (chunk?.length !== 9) return {};
  const [x, y] = [viewOf(chunk).getUint32(0), viewOf(chunk).getUint32(4)];
  if (chunk[8] !== 1) return { xDpi: 1, yDpi: y / x };
  return { xDpi: x * METRES_PER_INCH, yDpi: y * METRES_PER_INCH };
}

type Pass = Size & Record<'left' | 'top' | 'across' | 'down' | 'stride', number>;

function passesOf(size: Size, interlaced: boolean, bitsPerPixel: number): Pass[] {
  return (interlaced ? ADAM7 : ONE_PASS)
    .map(([left, top, across, down]) => {
      const width = Math.ceil((size.width - left) / across);
      const height = Math.ceil((size.height - top) / down);
      return { left, top, across, down, width, height, stride: rowBytes(width, bitsPerPixel) };
    })
    .filter(({ width, height }) => width > 0 && height > 0);
}

/** PNG §9.2. `step` is the distance in bytes to the pixel on the left. */
function unfilter(filter: number, row: Uint8Array, above: Uint8Array, step: number): void {
  if (filter === 0) return;
  if (filter > 4) throw damaged('PNG', `there is no row filter ${filter}`);
  for (let at = 0; at < row.length; at++) {
    const left = at < step ? 0 : row[at - step];
    if (filter === 1) row[at] += left;
    else if (filter === 2) row[at] += above[at];
    else if (filter === 3) row[at] += (left + above[at]) >> 1;
    else row[at] += paeth(left, above[at], at < step ? 0 : above[at - step]);
  }
}

function paeth(left: number, up: number, corner: number): number {
  const fromLeft = Math.abs(up - corner);
  const fromUp = Math.abs(left - corner);
  const fromCorner = Math.abs(left + up - 2 * corner);
  if (fromLeft <= fromUp && fromLeft <= fromCorner) return left;
  return fromUp <= fromCorner ? up : corner;
}
