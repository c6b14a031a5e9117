import type { Engine } from '../engine/engine';

/** What sends a datagram when its turn comes. It must not throw. */
export interface Transmitter {
  transmit(datagram: Uint8Array): void;
}

/** The datagrams that may wait here. One more sends them all. */
const CAPACITY = 256;

/**
 * Holds a module's datagrams until its epoch ends, or until the sockets that are ready have all been
 * read, and then sends them in one run. The system's code and ours then each stay in the cache.
 */
export class Outbox {
  readonly #engine: Engine;
  readonly #transmitters: (Transmitter | undefined)[] = [];
  readonly #datagrams: (Uint8Array | undefined)[] = [];
  #length = 0;
  /** Whether a flush will follow the epoch, or the event loop's turn. */
  #isDue = { epoch: false, turn: false };

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  add(transmitter: Transmitter, datagram: Uint8Array): void {
    if (this.#length === CAPACITY) this.flush();
    this.#transmitters[this.#length] = transmitter;
    this.#datagrams[this.#length++] = datagram;
    const when = this.#engine.running ? 'epoch' : 'turn';
    if (this.#isDue[when]) return;
    this.#isDue[when] = true;
    if (when === 'epoch') this.#engine.dispatch(this.#afterEpoch);
    else setImmediate(this.#afterTurn);
  }

  flush(): void {
    const [transmitters, datagrams, length] = [this.#transmitters, this.#datagrams, this.#length];
    this.#length = 0;
    for (let n = 0; n < length; n++) {
      transmitters[n]?.transmit(datagrams[n] as Uint8Array);
      transmitters[n] = datagrams[n] = undefined;
    }
  }

  readonly #afterEpoch = (): void => {
    this.#isDue.epoch = false;
    this.flush();
  };

  readonly #afterTurn = (): void => {
    this.#isDue.turn = false;
    this.flush();
  };
}
