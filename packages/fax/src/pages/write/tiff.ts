import { concatBytes, parseOptions } from '@voiceband/core/firmware';
import * as z from 'zod';
import { nextTurn, reverseBits, viewOf } from '../bytes';
import { encodePage } from '../line-data';
import { CODINGS, pagesSchema, X_DPI, Y_DPI, type FaxCoding, type FaxPage } from '../page';
import { COMPRESSION, LONG, RATIONAL, SHORT, TAGS, type Tag } from '../tiff-tags';

/** Options of {@link toTiff}. */
export interface TiffOptions {
  /** `mmr` by default, which is the smallest. `mh` suits the oldest fax software. */
  coding?: FaxCoding;
}

const argumentsSchema = z.object({ pages: pagesSchema });
const optionsSchema = z.strictObject({ coding: z.enum(CODINGS).default('mmr') });

/** Little-endian, with the first directory straight after. */
const HEADER = Uint8Array.of(0x49, 0x49, 42, 0, 8, 0, 0, 0);
const ENTRY_BYTES = 12;
const RATIONAL_BYTES = 8;

type Entry = [tag: Tag, type: number, ...values: number[]];

/** Makes a TIFF-F file (RFC 2306) of some pages. */
export async function toTiff(
  pages: readonly FaxPage[],
  options: TiffOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  parseOptions('toTiff', argumentsSchema, { pages });
  const { coding } = parseOptions('toTiff', optionsSchema, options);
  const parts: Uint8Array[] = [HEADER];
  let offset = HEADER.length;
  for (const [index, page] of pages.entries()) {
    if (coding !== 'mmr' && index > 0) await nextTurn();
    const strip = coding === 'mmr' ? page.data : encodePage(page, { coding, rtc: false });
    const entries = entriesOf(page, coding, [index, pages.length]);
    const part = layOut(entries, reverseBits(strip), offset, index === pages.length - 1);
    parts.push(part);
    offset += part.length;
  }
  return concatBytes(parts);
}

function entriesOf(page: FaxPage, coding: FaxCoding, pageNumber: number[]): Entry[] {
  const damage: Entry[] = [
    ['BadFaxLines', LONG, page.badRows],
    ['CleanFaxData', SHORT, 1],
    ['ConsecutiveBadFaxLines', LONG, page.longestBadRun],
  ];
  return [
    ['NewSubfileType', LONG, 2],
    ['ImageWidth', LONG, page.width],
    ['ImageLength', LONG, page.height],
    ['BitsPerSample', SHORT, 1],
    ['Compression', SHORT, coding === 'mmr' ? COMPRESSION.t6 : COMPRESSION.t4],
    ['Photometric', SHORT, 0],
    ['FillOrder', SHORT, 2],
    ['Orientation', SHORT, 1],
    ['SamplesPerPixel', SHORT, 1],
    ['RowsPerStrip', LONG, page.height],
    ['XResolution', RATIONAL, X_DPI],
    ['YResolution', RATIONAL, Y_DPI[page.resolution]],
    [coding === 'mmr' ? 'T6Options' : 'T4Options', LONG, coding === 'mr' ? 1 : 0],
    ['ResolutionUnit', SHORT, 2],
    ['PageNumber', SHORT, ...pageNumber],
    ...(page.badRows > 0 ? damage : []),
  ];
}

/** One page's directory, its two fractions and its strip, for the file's byte `offset` onwards. */
function layOut(given: Entry[], strip: Uint8Array, offset: number, isLast: boolean): Uint8Array {
  const nextAt = 2 + (given.length + 2) * ENTRY_BYTES;
  let fractionAt = nextAt + 4;
  const stripAt = fractionAt + 2 * RATIONAL_BYTES;
  const entries: Entry[] = [
    ...given,
    ['StripOffsets', LONG, offset + stripAt],
    ['StripByteCounts', LONG, strip.length],
  ];
  entries.sort(([a], [b]) => TAGS[a] - TAGS[b]);

  // The next directory must begin at an even byte.
  const bytes = new Uint8Array(stripAt + strip.length + (strip.length & 1));
  const view = viewOf(bytes);
  view.setUint16(0, entries.length, true);
  entries.forEach(([tag, type, ...values], index) => {
    const at = 2 + index * ENTRY_BYTES;
    view.setUint16(at, TAGS[tag], true);
    view.setUint16(at + 2, type, true);
    view.setUint32(at + 4, values.length, true);
    if (type === SHORT) values.forEach((value, n) => view.setUint16(at + 8 + 2 * n, value, true));
    else view.setUint32(at + 8, type === LONG ? values[0] : offset + fractionAt, true);
    if (type !== RATIONAL) return;
    view.setUint32(fractionAt, values[0], true);
    view.setUint32(fractionAt + 4, 1, true);
    fractionAt += RATIONAL_BYTES;
  });
  view.setUint32(nextAt, isLast ? 0 : offset + bytes.length, true);
  bytes.set(strip, stripAt);
  return bytes;
}
