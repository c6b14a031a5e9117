import { OctetQueue } from '../octet-queue';
/** What {@link Sequencer.next} gives while there is no carrier. */
export const SILENT = -1;
/** Decides what goes on the line next: prefix, data, idle fill, suffix or nothing. */
export class Sequencer {
    octets;
    frameLengths = [];
    encoder;
    prefix = [];
    suffix = [];
    /** Whether the carrier stays up through a pause in the data. */
    holdsCarrier = false;
    phase = 'silent';
    #observer;
    #unit = [];
    #symbols = this.#unit;
    #position = 0;
    constructor(encoder, bufferOctets, observer) {
        this.encoder = encoder;
        this.octets = new OctetQueue(bufferOctets);
        this.#observer = observer;
    }
    /** The next symbol, or {@link SILENT}. */
    next() {
        while (this.#position === this.#symbols.length) {
            this.#advance();
            if (this.phase === 'silent')
                return SILENT;
        }
        return this.#symbols[this.#position++];
    }
    discard() {
        this.octets.clear();
        this.frameLengths.length = 0;
    }
    #advance() {
        const hasData = this.octets.length > 0;
        const isWanted = hasData || this.holdsCarrier;
        this.#position = this.#unit.length = 0;
        this.#symbols = this.#unit;
        if (this.phase === 'data' && !hasData)
            this.#observer.ranDry();
        if (this.phase === 'silent' || this.phase === 'suffix') {
            this.phase = isWanted ? 'prefix' : 'silent';
            if (isWanted)
                this.#symbols = this.prefix;
            this.encoder.restart?.();
        }
        else if (hasData) {
            this.phase = 'data';
            this.encoder.encode(this, this.#unit);
        }
        else if (isWanted) {
            this.phase = 'idle';
            this.encoder.idle(this.#unit);
        }
        else {
            this.phase = 'suffix';
            this.#symbols = this.suffix;
        }
    }
}
