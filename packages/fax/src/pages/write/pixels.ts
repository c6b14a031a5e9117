import { concatBytes, parseOptions } from '@voiceband/core/firmware';
import * as z from 'zod';
import { ascii, crc32, viewOf } from '../bytes';
import { METRES_PER_INCH, pageSchema, X_DPI, Y_DPI, type FaxPage } from '../page';
import { forEachRow } from '../page-rows';

/** A page as a bitmap. */
export interface PagePixels {
  /** Pixels in a row. */
  width: number;
  /** The number of rows. */
  height: number;
  /** Pixels per inch across the page. */
  xDpi: number;
  /** Rows per inch. Draw a row `xDpi / yDpi` times as high as a pixel is wide. */
  yDpi: number;
  /** A byte for each pixel, row by row from the top: 0 for black and 255 for white. */
  pixels: Uint8Array<ArrayBuffer>;
}

const argumentsSchema = z.object({ page: pageSchema });
const PNG_SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);

/** Decodes a page. A fine A4 page takes 4 MB in this form. */
export function toPixels(page: FaxPage): PagePixels {
  parseOptions('toPixels', argumentsSchema, { page });
  const { width, height } = page;
  const pixels = new Uint8Array(width * height).fill(255);
  let y = 0;
  forEachRow(page, (row) => row.paintPixels(pixels, width * y++));
  return { width, height, xDpi: X_DPI, yDpi: Y_DPI[page.resolution], pixels };
}

/** Makes a 1-bit PNG file of a page, pixel for pixel and with its resolution. */
export async function toPng(page: FaxPage): Promise<Uint8Array<ArrayBuffer>> {
  parseOptions('toPng', argumentsSchema, { page });
  const { width, height } = page;
  // Each row begins with a filter byte of 0, and has 0 for black.
  const stride = 1 + width / 8;
  const rows = new Uint8Array(stride * height);
  let start = 0;
  forEachRow(page, (row) => {
    row.paintBits(rows, start + 1);
    for (let at = start + 1; at < start + stride; at++) rows[at] ^= 0xff;
    start += stride;
  });
  const deflated = new Blob([rows]).stream().pipeThrough(new CompressionStream('deflate'));
  const perMetre = [X_DPI, Y_DPI[page.resolution]].map((dpi) => Math.round(dpi / METRES_PER_INCH));
  return concatBytes([
    PNG_SIGNATURE,
    chunk('IHDR', concatBytes([word(width), word(height), Uint8Array.of(1, 0, 0, 0, 0)])),
    chunk('pHYs', concatBytes([...perMetre.map(word), Uint8Array.of(1)])),
    chunk('IDAT', new Uint8Array(await new Response(deflated).arrayBuffer())),
    chunk('IEND', new Uint8Array(0)),
  ]);
}

function word(value: number): Uint8Array {
  const bytes = new Uint8Array(4);
  viewOf(bytes).setInt32(0, value);
  return bytes;
}

function chunk(type: string, data: Uint8Array): Uint8Array {
  const body = concatBytes([ascii(type), data]);
  return concatBytes([word(data.length), body, word(crc32(body))]);
}
