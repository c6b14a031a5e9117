import { NO_BYTES } from '../rtp/packet';
import type { VmpRxCodec } from './options';

/** Coded audio that waits to be played. It points into its datagram, and is reused. */
export class Queued {
  next: Queued | undefined = undefined;
  /** Its first sample, on the jitter buffer's timeline. */
  time = 0;
  /** Its samples; 0 for comfort noise. */
  length = 0;
  bytes = NO_BYTES;
  start = 0;
  end = 0;
  codec: VmpRxCodec;

  constructor(codec: VmpRxCodec) {
    this.codec = codec;
  }
}

/** At 10 ms each, this outlasts the longest stall that the realtime clock makes up for. */
const CAPACITY = 512;

/** Packets in order of time. Once it has been as full as it gets, it allocates nothing. */
export class PacketQueue {
  head: Queued | undefined = undefined;
  #tail: Queued | undefined = undefined;
  #spare: Queued | undefined = undefined;
  #size = 0;

  get isFull(): boolean {
    return this.#size >= CAPACITY;
  }

  /** Makes a place for the caller to fill, unless audio with this time is already waiting. */
  insert(time: number, length: number, codec: VmpRxCodec): Queued | undefined {
    let before = this.#tail;
    if (before && time < before.time) {
      before = undefined;
      for (let each = this.head; each && each.time <= time; each = each.next) before = each;
    }
    if (before?.time === time && before.length > 0) return undefined;
    const entry = this.#spare ?? new Queued(codec);
    this.#spare = entry.next;
    entry.time = time;
    entry.length = length;
    entry.codec = codec;
    entry.next = before ? before.next : this.head;
    if (before) before.next = entry;
    else this.head = entry;
    if (!entry.next) this.#tail = entry;
    this.#size++;
    return entry;
  }

  shift(): void {
    const entry = this.head;
    if (!entry) return;
    this.head = entry.next;
    if (!this.head) this.#tail = undefined;
    entry.bytes = NO_BYTES;
    entry.next = this.#spare;
    this.#spare = entry;
    this.#size--;
  }
}
