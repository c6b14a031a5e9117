const FIRST_SIZE = 64;
/** Octets in order, up to a limit. It takes memory only as it fills. */
export class OctetQueue {
    limit;
    length = 0;
    #ring = new Uint8Array(FIRST_SIZE);
    #head = 0;
    constructor(limit) {
        this.limit = limit;
    }
    get space() {
        return this.limit - this.length;
    }
    /** Adds an octet. The caller has made sure of the space. */
    push(octet) {
        if (this.length === this.#ring.length)
            this.#grow();
        this.#ring[(this.#head + this.length++) & (this.#ring.length - 1)] = octet;
    }
    peek() {
        return this.#ring[this.#head];
    }
    shift() {
        const octet = this.#ring[this.#head];
        this.#head = (this.#head + 1) & (this.#ring.length - 1);
        this.length--;
        return octet;
    }
    take(count) {
        const octets = new Uint8Array(count);
        for (let n = 0; n < count; n++)
            octets[n] = this.shift();
        return octets;
    }
    clear() {
        this.length = 0;
    }
    #grow() {
        const old = this.#ring;
        this.#ring = new Uint8Array(2 * old.length);
        this.#ring.set(old.subarray(this.#head));
        this.#ring.set(old.subarray(0, this.#head), old.length - this.#head);
        this.#head = 0;
    }
}
