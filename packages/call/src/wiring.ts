// The datafeeds between a call's line, its player and whatever else it hears or feeds.
import type { Channel, Datafeed, Module } from '@voiceband/core';
import { type Input, type Scope, watchModems } from '@voiceband/core/firmware';
import { createPath, type EchoSettings, type Path } from '@voiceband/paths';
import type { T38Endpoints } from './fax/t38-endpoints';
import { own } from './lifetime';

/** The canceller works at this rate. */
const REFERENCE_HZ = 8000;

/**
 * A copy of `datafeed` that is one epoch late, and does not depend on it within an epoch. Without
 * it, an echo canceller's reference would close a loop in a bridge or a conference. No echo
 * returns in less than an epoch, so none is missed.
 */
function previousEpochOf(scope: Scope, datafeed: Datafeed): Datafeed {
  const { host } = scope;
  const input = scope.createInput({ sampleRate: REFERENCE_HZ });
  const output = scope.createOutput({ sampleRate: REFERENCE_HZ });
  const bytes = 2 * host.epochSamples;
  // The two tasks may run in either order, so they take turns with two buffers.
  const buffers = scope.alloc(2 * bytes);
  const buffer = (ahead: number): number =>
    buffers + bytes * ((host.timeMs / host.epochMs + ahead) % 2);
  const copy = (from: number, to: number): void =>
    void host.memory.u8.copyWithin(to, from, from + bytes);
  input.connect(datafeed);
  scope.addTask({ inputs: [input], run: () => copy(input.readAudio(), buffer(1)) });
  scope.addTask({ outputs: [output], run: () => copy(buffer(0), output.writeAudio()) });
  return output.datafeed;
}

/** Mixes what a call sends, and cleans what it hears. Both datafeeds last for the whole call. */
export class Wiring {
  readonly incoming: Datafeed;
  readonly outgoing: Datafeed;
  /** What a bridge or a conference has for the call. */
  joined: Datafeed | null = null;
  /** Whether anything but the line may be reading {@link outgoing}. */
  isOutgoingRead: boolean;
  /** Called when that begins. */
  onOutgoingRead: (() => void) | undefined;
  readonly #scope: Scope;
  readonly #module: Module;
  /** The player's audio, plus all the rest. */
  readonly #mixer: Path;
  /** These add up the rest, when that is more than one datafeed. */
  readonly #submixers: Path[] = [];
  /** The application's datafeed and the channel's. They are never read, only asked if they are active. */
  readonly #feed: Input;
  readonly #played: Input;
  readonly #probe: Input;
  #mayHaveOwnAudio = false;
  /** Turns the echo canceller on or off. */
  readonly #cancelEcho: ((enable: boolean) => void) | undefined;
  readonly #onModem: (hasModem: boolean) => void;
  #channel: Channel | undefined;

  constructor(
    scope: Scope,
    module: Module,
    ends: { heard: Datafeed; played: Datafeed },
    echo: EchoSettings | undefined,
    onModem: (hasModem: boolean) => void,
  ) {
    this.#scope = scope;
    this.#module = module;
    this.#onModem = onModem;
    this.#feed = scope.createInput();
    this.#played = scope.createInput();
    this.#probe = scope.createInput();
    this.isOutgoingRead = echo !== undefined;
    this.#mixer = this.#path(ends.played);
    this.outgoing = this.#mixer.datafeed;
    const canceller = echo && this.#path(ends.heard);
    if (canceller) {
      const reference = previousEpochOf(scope, this.outgoing);
      this.#cancelEcho = (enable) => canceller.echoCancel({ ...echo, reference, enable });
      this.#cancelEcho(true);
    }
    this.incoming = canceller?.datafeed ?? ends.heard;
  }

  /** Whether the application's datafeed or the channel has audio in this epoch. */
  get hasOwnAudio(): boolean {
    return this.#mayHaveOwnAudio && (this.#feed.active || this.#played.active);
  }

  /** A full-duplex channel that hears the far end and is heard by it, made when first asked for. */
  get channel(): Channel {
    if (!this.#channel) {
      this.#channel = this.#listeningChannel('full-duplex');
      watchModems(this.#channel, (hasModem) => this.suitModem(hasModem));
      this.#played.connect(this.#channel.datafeed);
      this.#rewire();
    }
    return this.#channel;
  }

  /** {@link outgoing}, for a reader other than the line. */
  readOutgoing(): Datafeed {
    if (!this.isOutgoingRead) {
      this.isOutgoingRead = true;
      this.onOutgoingRead?.();
    }
    return this.outgoing;
  }

  /** Puts the channel on T.38, or back on audio. */
  useT38(t38: T38Endpoints | undefined): void {
    const { channel } = this;
    if (channel.closed) return;
    if (t38) t38.attach(channel);
    else channel.connect(this.incoming);
  }

  /** Turns off what would harm a modem's signal, or back on. It may be called within an epoch. */
  suitModem(hasModem: boolean): void {
    this.#scope.host.dispatch(() => {
      if (this.#scope.closed) return;
      this.#cancelEcho?.(!hasModem);
      this.#onModem(hasModem);
    });
  }

  /** A new input channel that hears the far end. Each detector has its own, as a channel has one listener. */
  createListeningChannel(): Channel {
    return this.#listeningChannel('input');
  }

  /** Adds a datafeed to what is sent, in place of any earlier one. If it is refused, that one stays. */
  connect(feed: Datafeed | null): void {
    const before = this.#feed.datafeed;
    this.#feed.connect(feed);
    try {
      this.#rewire(feed);
    } catch (error) {
      this.#feed.connect(this.#ifOpen(before));
      this.#rewire();
      throw error;
    }
  }

  /** Adds what a bridge or a conference has for the call, in place of any earlier. */
  join(datafeed: Datafeed | null): void {
    this.joined = datafeed;
    this.#rewire();
  }

  #rewire(feed = this.#ifOpen(this.#feed.datafeed)): void {
    this.#mayHaveOwnAudio = feed !== null || this.#channel !== undefined;
    const sources = [this.#ifOpen(this.joined), feed, this.#ifOpen(this.#played.datafeed)]
      .filter((each) => each !== null)
      // A path works at the rate of its main input.
      .sort((a, b) => b.sampleRate - a.sampleRate);
    let mixin = sources.shift() ?? null;
    for (const [n, next] of sources.entries()) {
      const path = (this.#submixers[n] ??= this.#path(null));
      path.connect(mixin);
      path.mix({ mixin: next });
      mixin = path.datafeed;
    }
    this.#mixer.mix({ enable: mixin !== null, mixin });
    for (const idle of this.#submixers.slice(sources.length)) {
      idle.connect(null);
      idle.mix({ enable: false });
    }
  }

  /** A datafeed whose source has closed is silent, and cannot be connected again. */
  #ifOpen(datafeed: Datafeed | null): Datafeed | null {
    try {
      this.#probe.connect(datafeed);
      return datafeed;
    } catch {
      return null;
    } finally {
      this.#probe.connect(null);
    }
  }

  #listeningChannel(type: 'input' | 'full-duplex'): Channel {
    const channel = own(this.#scope, this.#module.allocChannel(type));
    channel.connect(this.incoming);
    return channel;
  }

  #path(input: Datafeed | null): Path {
    const path = own(this.#scope, createPath(this.#module));
    path.connect(input);
    return path;
  }
}
