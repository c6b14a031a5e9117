import { badParameter, concatBytes } from '@voiceband/core/firmware';
import { NO_BYTES } from './bytes';
import { accessError } from './errors';

/** The bytes of a file: all at once, or in chunks of any size. */
export type AudioInput =
  | Uint8Array
  | ArrayBuffer
  | Iterable<Uint8Array>
  | AsyncIterable<Uint8Array>
  | ReadableStream<Uint8Array>
  | Blob;

/** Where a {@link ByteReader} gets its chunks. A chunk need only last until the next is asked for. */
export interface ChunkSource {
  readonly totalBytes?: number;
  next(): Promise<{ done?: boolean; value?: unknown }>;
  close(): unknown;
}

function asBytes(value: unknown): Uint8Array | undefined {
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (!ArrayBuffer.isView(value)) return undefined;
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
}

export function chunkSource(call: string, input: AudioInput): ChunkSource {
  const whole = asBytes(input);
  if (whole) return { ...chunkSource(call, [whole]), totalBytes: whole.length };
  if (input instanceof Blob)
    return { ...chunkSource(call, input.stream()), totalBytes: input.size };
  // Naming the class makes Node load it, which a Node stream should not have to wait for.
  if ('getReader' in Object(input) && input instanceof ReadableStream) {
    const reader = input.getReader();
    return { next: () => reader.read(), close: () => reader.cancel() };
  }
  const iterable = (typeof input === 'object' ? Object(input) : {}) as Partial<
    Iterable<unknown> & AsyncIterable<unknown> & { destroy(): void }
  >;
  const iterator = iterable[Symbol.asyncIterator]?.() ?? iterable[Symbol.iterator]?.();
  if (!iterator) throw badParameter(call, 'input', input, 'bytes, a Blob or a stream of bytes');
  return {
    next: async () => iterator.next(),
    // A Node stream that is waiting for data stops only when it is destroyed.
    close: () => (iterable.destroy ? iterable.destroy() : iterator.return?.()),
  };
}

/** Reads a stream of chunks by length. What it returns lasts until its next call. */
export class ByteReader {
  readonly #source: ChunkSource;
  #pending = NO_BYTES;
  #position = 0;
  #ended = false;
  #closing: Promise<void> | undefined;
  /** Set while a chunk is awaited. */
  #interrupt: (() => void) | undefined;

  constructor(source: ChunkSource) {
    this.#source = source;
  }

  get position(): number {
    return this.#position;
  }

  /** Known only when the size of the input is. */
  get remainingBytes(): number | undefined {
    const { totalBytes } = this.#source;
    return totalBytes === undefined ? undefined : Math.max(0, totalBytes - this.#position);
  }

  get closed(): boolean {
    return this.#closing !== undefined;
  }

  /** Returns all that is at hand without taking it: at least `length` bytes, unless the input ends. */
  async fill(length: number): Promise<Uint8Array> {
    const parts: Uint8Array[] = [];
    let held = this.#pending.length;
    let latest = this.#pending;
    while (held < length && !this.#ended) {
      // The source may reuse its buffer for the next chunk.
      if (latest.length > 0) parts.push(latest.slice());
      latest = await this.#pull();
      held += latest.length;
    }
    this.#pending = parts.length > 0 ? concatBytes([...parts, latest]) : latest;
    return this.#pending;
  }

  async peek(length: number): Promise<Uint8Array> {
    return (await this.fill(length)).subarray(0, length);
  }

  /** Takes bytes that {@link fill} has returned. */
  take(length: number): Uint8Array {
    const taken = this.#pending.subarray(0, length);
    this.#pending = this.#pending.subarray(taken.length);
    this.#position += taken.length;
    return taken;
  }

  /** Takes a copy of `length` bytes, or of fewer if the input ends. */
  async read(length: number): Promise<Uint8Array> {
    await this.fill(length);
    return this.take(length).slice();
  }

  /** Returns whether there were that many bytes to skip. */
  async skip(length: number): Promise<boolean> {
    while (length > 0 && (await this.fill(1)).length > 0) length -= this.take(length).length;
    return length === 0;
  }

  /** Puts bytes back in front of the rest. */
  unread(parts: readonly Uint8Array[]): void {
    const held = this.#pending.length;
    this.#pending = concatBytes([...parts, this.#pending]);
    this.#position -= this.#pending.length - held;
  }

  /** Takes all that is left, in copies of up to 64 KiB. */
  async *rest(): AsyncGenerator<Uint8Array> {
    while ((await this.fill(1)).length > 0) yield this.take(65536).slice();
  }

  /** Ends the input, also for a read that is waiting, and releases its source. */
  close(): Promise<void> {
    return (this.#closing ??= this.#release());
  }

  async #release(): Promise<void> {
    this.#ended = true;
    this.#pending = NO_BYTES;
    // A source that fails to close has nothing more to give, so that is no loss.
    const released = (async () => void (await this.#source.close()))().catch(() => {});
    // A generator that is waiting cannot close until its wait ends, which may be never.
    if (this.#interrupt) this.#interrupt();
    else await released;
  }

  async #pull(): Promise<Uint8Array> {
    let result: { done?: boolean; value?: unknown };
    try {
      result = await new Promise((resolve, reject) => {
        this.#interrupt = () => resolve({ done: true });
        this.#source.next().then(resolve, reject);
      });
    } catch (error) {
      throw accessError('read', error);
    } finally {
      this.#interrupt = undefined;
    }
    if (result.done) this.#ended = true;
    const chunk = result.done ? NO_BYTES : asBytes(result.value);
    if (!chunk) throw badParameter('reading audio', 'a chunk', result.value, 'a Uint8Array');
    return chunk;
  }
}
