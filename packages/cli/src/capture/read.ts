import { BETWEEN_RECORDS, damaged, type Frame, type Parser } from './frame';
import { type Datagram, IpReader } from './ip';
import { ipPacketIn } from './link';
import { parsePcap, pcapVariant } from './pcap';
import { parsePcapng, SECTION_HEADER, sectionOrder } from './pcapng';

/** How much of a file's start {@link isCapture} needs, if the file has as much. */
export const SNIFF_BYTES = 1024;

const NOT_A_CAPTURE = 'it is not a pcap or pcapng capture';
/** The most that is parsed before its datagrams are handed out, however large a chunk is. */
const SLICE_BYTES = 64 * 1024;

interface ReadOptions {
  /** Told once of each kind of flaw that reading survives. */
  readonly onWarning?: (message: string) => void;
}

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const isGzip = (start: Uint8Array): boolean => start[0] === 0x1f && start[1] === 0x8b;

/** Whether a file that starts so is pcap or pcapng, gzipped or not. */
export function isCapture(firstBytes: Uint8Array): boolean {
  let start = Buffer.from(firstBytes.subarray(0, SNIFF_BYTES));
  if (isGzip(start)) {
    const { gunzipSync, constants } = process.getBuiltinModule('node:zlib');
    try {
      start = gunzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH });
    } catch {
      return false;
    }
  }
  if (start.length >= 4 && pcapVariant(start)) return true;
  return start.length >= 12 && start.readUInt32BE() === SECTION_HEADER && !!sectionOrder(start, 8);
}

async function* gunzip(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const { createGunzip, constants } = process.getBuiltinModule('node:zlib');
  const { pipeline } = process.getBuiltinModule('node:stream');
  // With this flush, a file that is cut short gives what it has.
  const inflated = createGunzip({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize: SLICE_BYTES });
  try {
    // A failure reaches us through the stream.
    yield* pipeline(chunks, inflated, () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith('Z_') ? damaged(`gzip reports ${message}`) : error;
  }
}

/** Copies of the chunks, cut to size, the first of them at least two bytes long. */
async function* slicesOf(chunks: Chunks): AsyncGenerator<Uint8Array> {
  let start: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      const slice = chunk.subarray(at, at + SLICE_BYTES);
      const copy: Buffer = Buffer.concat(start ? [start, slice] : [slice]);
      start = start && copy.length < 2 ? copy : undefined;
      if (!start) yield copy;
    }
  }
}

async function* plainSlices(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const slices = slicesOf(chunks);
  async function* from(first: Uint8Array): AsyncGenerator<Uint8Array> {
    yield first;
    yield* slices;
  }
  for await (const first of slices) yield* isGzip(first) ? gunzip(from(first)) : from(first);
}

function* parseCapture(onFrame: (frame: Frame) => void): Parser {
  const magic = yield 4;
  const variant = pcapVariant(magic);
  if (variant) return yield* parsePcap(variant, onFrame);
  if (magic.readUInt32BE() === SECTION_HEADER) return yield* parsePcapng(onFrame);
  throw new Error(NOT_A_CAPTURE);
}

/** Gives a parser its bytes in the sizes that it asks for. */
class Feeder {
  /** Whether the parser has got past the file's header. */
  hasOpened = false;
  readonly #parser: Parser;
  #wanted: number;
  #isBetweenRecords = false;
  #held: Uint8Array[] = [];
  #heldBytes = 0;

  constructor(parser: Parser) {
    this.#parser = parser;
    this.#wanted = parser.next().value;
  }

  get mayEnd(): boolean {
    return this.#isBetweenRecords && this.#heldBytes === 0;
  }

  write(slice: Uint8Array): void {
    this.#held.push(slice);
    this.#heldBytes += slice.length;
    if (this.#heldBytes < this.#wanted) return;
    const bytes = Buffer.concat(this.#held);
    let at = 0;
    while (at + this.#wanted <= bytes.length) {
      this.#wanted = this.#parser.next(bytes.subarray(at, (at += this.#wanted))).value;
      this.#isBetweenRecords = this.#wanted === BETWEEN_RECORDS;
      if (this.#isBetweenRecords) this.#wanted = this.#parser.next().value;
      this.hasOpened ||= this.#isBetweenRecords;
    }
    this.#held = [bytes.subarray(at)];
    this.#heldBytes = bytes.length - at;
  }
}

/**
 * The UDP datagrams of a capture, in the file's order and in constant memory. If the file is
 * damaged part of the way, it yields what came before and then throws.
 */
export async function* readDatagrams(
  chunks: Chunks,
  { onWarning }: ReadOptions = {},
): AsyncGenerator<Datagram> {
  const warned = new Set<string>();
  const warn = (message: string): void => {
    if (!warned.has(message)) onWarning?.(message);
    warned.add(message);
  };
  const ip = new IpReader();
  const found: Datagram[] = [];
  const feeder = new Feeder(
    parseCapture(({ timeMs, linkType, bytes }) => {
      const packet = ipPacketIn(linkType, bytes);
      if (!packet) return warn(`packets of link type ${linkType} cannot be read, and are left out`);
      const datagram = ip.read(packet, timeMs);
      if (datagram?.missingBytes) warn('the capture kept only the start of some packets');
      if (datagram) found.push(datagram);
    }),
  );
  for await (const slice of plainSlices(chunks)) {
    try {
      feeder.write(slice);
    } finally {
      for (const datagram of found.splice(0)) yield datagram;
    }
  }
  if (!feeder.hasOpened) throw new Error(`${NOT_A_CAPTURE}, or it ends within its header`);
  if (!feeder.mayEnd) warn('the capture is cut short; its last packet is left out');
}
