/** The most that one UDP datagram carries over both IPv4 and IPv6. */
export const LONGEST_PACKET = 65_507;
export const MOST_PACKETS = 256;
export const MOST_BYTES = 256 * 1024;

/** A first-in, first-out queue that is bounded in packets and in bytes. */
export class PacketQueue<Item extends { readonly bytes: Uint8Array }> {
  readonly #items: Item[] = [];
  #bytes = 0;

  get oldest(): Item | undefined {
    return this.#items[0];
  }

  hasRoomFor(length: number): boolean {
    return this.#items.length < MOST_PACKETS && this.#bytes + length <= MOST_BYTES;
  }

  /** Adds an item, or returns false if it does not fit. */
  push(item: Item): boolean {
    if (!this.hasRoomFor(item.bytes.length)) return false;
    this.#items.push(item);
    this.#bytes += item.bytes.length;
    return true;
  }

  shift(): Item | undefined {
    const item = this.#items.shift();
    this.#bytes -= item?.bytes.length ?? 0;
    return item;
  }

  /** Empties it, and returns how many items it held. */
  clear(): number {
    this.#bytes = 0;
    return this.#items.splice(0).length;
  }
}
