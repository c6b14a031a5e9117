import { concatBytes, parseOptions } from '@voiceband/core/firmware';
import * as z from 'zod';
import { ascii } from '../bytes';
import { pagesSchema, POINTS_PER_INCH, X_DPI, Y_DPI, type FaxPage } from '../page';

const argumentsSchema = z.object({ pages: pagesSchema });

/** The catalogue and the page tree come first. Each page is then itself, its drawing and its image. */
const pageObject = (index: number): number => 3 + 3 * index;

/** Makes a PDF file of some pages, each at its true size and still coded as a fax. */
// eslint-disable-next-line @typescript-eslint/require-await -- It rejects, as the other writers do.
export async function toPdf(pages: readonly FaxPage[]): Promise<Uint8Array<ArrayBuffer>> {
  parseOptions('toPdf', argumentsSchema, { pages });
  const kids = pages.map((_, index) => `${pageObject(index)} 0 R`).join(' ');
  const objects = [
    [ascii('<</Type/Catalog/Pages 2 0 R>>')],
    [ascii(`<</Type/Pages/Count ${pages.length}/Kids[${kids}]>>`)],
    ...pages.flatMap((page, index) => objectsOf(page, pageObject(index))),
  ];

  // The comment's high bytes tell other programs that the file is binary (ISO 32000 §7.5.2).
  const parts = [ascii('%PDF-1.4\n%éé\n')];
  let offset = parts[0].length;
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  objects.forEach((body, index) => {
    table += `${String(offset).padStart(10, '0')} 00000 n \n`;
    for (const part of [ascii(`${index + 1} 0 obj\n`), ...body, ascii('\nendobj\n')]) {
      parts.push(part);
      offset += part.length;
    }
  });
  const trailer = `trailer\n<</Size ${objects.length + 1}/Root 1 0 R>>\nstartxref\n${offset}\n%%EOF\n`;
  return concatBytes([...parts, ascii(table + trailer)]);
}

function objectsOf({ width, height, resolution, data }: FaxPage, first: number): Uint8Array[][] {
  const [across, down] = [points(width, X_DPI), points(height, Y_DPI[resolution])];
  const page =
    `<</Type/Page/Parent 2 0 R/MediaBox[0 0 ${across} ${down}]` +
    `/Contents ${first + 1} 0 R/Resources<</XObject<</Fax ${first + 2} 0 R>>>>>>`;
  const image =
    `/Type/XObject/Subtype/Image/Width ${width}/Height ${height}/ColorSpace/DeviceGray` +
    `/BitsPerComponent 1/Filter/CCITTFaxDecode/DecodeParms<</K -1/Columns ${width}/Rows ${height}>>`;
  return [
    [ascii(page)],
    stream('', ascii(`${across} 0 0 ${down} 0 0 cm /Fax Do`)),
    stream(image, data),
  ];
}

/** Rounded down, or a viewer at the fax's own resolution would add a pixel and blur the rest. */
const points = (pixels: number, dpi: number): number =>
  Math.floor((1000 * POINTS_PER_INCH * pixels) / dpi) / 1000;

const stream = (keys: string, data: Uint8Array): Uint8Array[] => [
  ascii(`<<${keys}/Length ${data.length}>>\nstream\n`),
  data,
  ascii('\nendstream'),
];
