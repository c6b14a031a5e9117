import { badParameter, concatBytes, parseOptions } from '@voiceband/core/firmware';
import * as z from 'zod';
import { read32 } from './bytes';
import { BETWEEN_RECORDS, formatError, type Frame, type Parser } from './frame';
import { gunzip, gunzipStart, isGzip } from './gzip';
import { type Datagram, IpReader } from './ip';
import { ipPacketIn } from './link';
import { parsePcap, pcapVariant } from './pcap';
import { parsePcapng, SECTION_HEADER, sectionOrder } from './pcapng';

/** How much of a file's start {@link isCapture} needs, if the file has as much. */
const SNIFF_BYTES = 1024;

const NOT_A_CAPTURE = 'it is not a pcap or pcapng capture';
/** The most that is parsed before its datagrams are handed out, however large a chunk is. */
const SLICE_BYTES = 64 * 1024;

/** How to read a capture. */
export interface ReadDatagramsOptions {
  /** Told once of each kind of flaw that reading survives. */
  readonly onWarning?: (message: string) => void;
  /** Also yields each SIP message with a body that went over TCP, for a `StreamFinder` to read its SDP. */
  readonly sipOverTcp?: boolean;
}

const optionsSchema = z.strictObject({
  onWarning: z
    .custom<(message: string) => void>((value) => typeof value === 'function', 'a function')
    .optional(),
  sipOverTcp: z.boolean().default(false),
});

/** The bytes of a capture: all at once, or in chunks of any size, as from a Node or web stream. */
export type CaptureInput = Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

type Chunks = Exclude<CaptureInput, Uint8Array>;

/**
 * Whether a file is pcap or pcapng, gzipped or not. Give it the first 1024 bytes, if there are as
 * many; 12 are enough unless they are gzip.
 */
export function isCapture(firstBytes: Uint8Array): boolean {
  const start = isGzip(firstBytes) ? gunzipStart(firstBytes.subarray(0, SNIFF_BYTES)) : firstBytes;
  if (start.length >= 4 && pcapVariant(start)) return true;
  return start.length >= 12 && read32(start, 0) === SECTION_HEADER && !!sectionOrder(start, 8);
}

/** Copies of the chunks, cut to size, the first of them at least two bytes long. */
async function* slicesOf(chunks: Chunks): AsyncGenerator<Uint8Array> {
  let start: Uint8Array | undefined = new Uint8Array(0);
  for await (const chunk of chunks) {
    if (!ArrayBuffer.isView(chunk)) throw badParameter('readDatagrams', 'a chunk', chunk, 'bytes');
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      const slice = chunk.subarray(at, at + SLICE_BYTES);
      const copy: Uint8Array = concatBytes(start ? [start, slice] : [slice]);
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
  if (read32(magic, 0) === SECTION_HEADER) return yield* parsePcapng(onFrame);
  throw formatError(NOT_A_CAPTURE);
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
    const bytes = concatBytes(this.#held);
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
 *
 * @throws `ERR_SM_FILE_FORMAT` if it is damaged or is no capture.
 */
export async function* readDatagrams(
  input: CaptureInput,
  options: ReadDatagramsOptions = {},
): AsyncGenerator<Datagram> {
  const { onWarning, sipOverTcp } = parseOptions('readDatagrams', optionsSchema, options);
  if (
    !(Symbol.asyncIterator in Object(input)) &&
    !(input && typeof input === 'object' && Symbol.iterator in input)
  ) {
    throw badParameter('readDatagrams', 'input', input, 'bytes, or a stream of bytes');
  }
  const chunks = input instanceof Uint8Array ? [input] : input;
  const warned = new Set<string>();
  const warn = (message: string): void => {
    if (!warned.has(message)) onWarning?.(message);
    warned.add(message);
  };
  const found: Datagram[] = [];
  const ip = new IpReader((datagram) => {
    if (datagram.missingBytes > 0) warn('the capture kept only the start of some packets');
    found.push(datagram);
  }, sipOverTcp);
  const feeder = new Feeder(
    parseCapture(({ timeMs, linkType, bytes }) => {
      const packet = ipPacketIn(linkType, bytes);
      if (!packet) return warn(`packets of link type ${linkType} cannot be read, and are left out`);
      ip.read(packet, timeMs);
    }),
  );
  for await (const slice of plainSlices(chunks)) {
    try {
      feeder.write(slice);
    } finally {
      for (const datagram of found.splice(0)) yield datagram;
    }
  }
  if (!feeder.hasOpened) throw formatError(`${NOT_A_CAPTURE}, or it ends within its header`);
  if (!feeder.mayEnd) warn('the capture is cut short; its last packet is left out');
}
