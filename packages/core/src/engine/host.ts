import type {
  CodecDecoder,
  CodecEncoder,
  CodecFraming,
  CodecParameters,
  DecoderSettings,
  EncoderSettings,
} from '../codec';
import type { KernelMemory } from '../memory/kernel-memory';
import type { Task, TaskOptions } from './clock/task';
import type { Output, OutputOptions } from './datafeeds/datafeed';
import type { Converter } from './datafeeds/epoch-converter';
import type { Input, InputOptions } from './datafeeds/input';

/** A module as firmware sees it. Get one with {@link hostOf}. */
export interface Host {
  /** The module's one WebAssembly memory. */
  readonly memory: KernelMemory;
  /** Lasts as long as the module. Give each object a {@link Scope.child} of it. */
  readonly scope: Scope;
  /** Which clock drives the module. */
  readonly clock: 'realtime' | 'manual';
  /** The length of an epoch. */
  readonly epochMs: number;
  /** The samples in an epoch at 8 kHz. */
  readonly epochSamples: number;
  /** The media time at which the running epoch starts; between epochs, the next one. */
  readonly timeMs: number;
  /** How long the next epoch is overdue by the wall clock. It is 0 with the manual clock. */
  readonly lagMs: number;
  /** The codecs of its firmware, in the order of downloading. The first with a name keeps it. */
  readonly codecs: readonly Codec[];
  /** Whether this firmware has been downloaded. */
  has(name: string): boolean;
  /**
   * Returns what a firmware's `load` built for this module.
   *
   * @param call - The public call that needs it, for the error message.
   * @throws `ERR_SM_NO_SUCH_FIRMWARE` if it has not been downloaded.
   */
  require<Service>(firmware: Firmware<Service> | string, call: string): Service;
  /** Calls application code safely: after the running epoch, with what it throws reported. */
  dispatch(callback: () => unknown): void;
  /**
   * Says that there is work, which keeps the process alive on the realtime clock for a moment.
   * Call it when work arrives and in each epoch that has some.
   */
  keepAlive(): void;
}

/**
 * Owns the memory, datafeeds and tasks of one object, and releases them all when it closes.
 * Scopes nest: closing one first closes its children.
 */
export interface Scope {
  /** The module that it is on. */
  readonly host: Host;
  /** Whether it has been closed. A closed scope makes nothing more. */
  readonly closed: boolean;
  /** Makes a scope that closes no later than this one. */
  child(): Scope;
  /** Returns a pointer to a block of zeros in the module's memory, aligned to 64 bytes. */
  alloc(bytes: number): number;
  /** Holds a block that is shared by key, as `KernelMemory.share` describes. */
  share<Block extends { readonly pointer: number }>(key: unknown, make: () => Block): Block;
  /** Makes a datafeed to write to. */
  createOutput(options?: OutputOptions): Output;
  /** Makes a point to which a datafeed can be connected. */
  createInput(options?: InputOptions): Input;
  /** Makes a converter between two rates, each from 1000 to 384000 Hz. */
  createConverter(fromHz: number, toHz: number): Converter;
  /** Runs a task in every epoch from the next one on. */
  addTask(task: TaskOptions): Task;
  /** Runs `cleanup` on closing. The last one added runs first, and one that throws stops no other. */
  onClose(cleanup: () => void): void;
  /** Releases everything. It is safe to repeat. */
  close(): void;
}

/** Something that a module can be taught to do. It is plain data, and importing it does nothing. */
export interface Firmware<Service = unknown> {
  /** The name by which calls ask for it, such as `tonegen`. */
  readonly name: string;
  /** The firmware that must be loaded before it, or with it. */
  readonly requires?: readonly string[];
  /** The codecs that it gives to the RTP endpoints. */
  readonly codecs?: readonly Codec[];
  /** Builds what the firmware keeps on one module. Runs once, when a call first needs it. */
  load?(host: Host): Service;
}

/** An audio codec and its RTP payload format. List it in the `codecs` of a firmware. */
export interface Codec {
  /** What the option `codec` calls it, such as `g722`. */
  readonly name: string;
  /** Its name in `a=rtpmap`, such as `G722`. */
  readonly encodingName: string;
  /** The rate of its timestamps, as in `a=rtpmap`. */
  readonly clockRate: number;
  /** The channels in `a=rtpmap`. Defaults to 1. */
  readonly channels?: number;
  /** Its static payload type, if it has one. */
  readonly payloadType?: number;
  /** The `a=fmtp` to offer, if any. */
  readonly fmtp?: string;
  /**
   * The `a=fmtp` that answers a peer's: empty for none, or `undefined` if the peer's cannot be
   * served. Without it any is accepted, and answered with {@link fmtp}.
   */
  answerFmtp?(offered: CodecParameters): string | undefined;
  /** The rates at which it takes and gives samples, rising. To be sent, each is a multiple of 100 Hz. */
  readonly sampleRates: readonly number[];
  /** The packet lengths that it can send, up to 120. Defaults to 10 to 60 in steps of 10. */
  readonly packetMs?: readonly number[];
  /** The lowest and highest rates in bit/s that can be asked for, if it has a choice. */
  readonly bitrates?: readonly [number, number];
  /** Whether a payload may be cut at any tick (RFC 3551 §4.3). If not, a frame is 120 ms at most. */
  readonly sampleBased?: boolean;
  /** Without it, a payload is one frame. */
  readonly framing?: CodecFraming;
  /** How long a frame is in ticks of the clock, or 0 if it is malformed. */
  ticksOf(frame: Uint8Array): number;
  /** For a codec with comfort noise of its own: whether this frame belongs to a pause. */
  isPause?(frame: Uint8Array): boolean;
  /** Makes an encoder that lasts as long as `scope`. It throws for settings that it cannot follow. */
  createEncoder(scope: Scope, settings: EncoderSettings): CodecEncoder;
  /** Makes a decoder that lasts as long as `scope`. */
  createDecoder(scope: Scope, settings: DecoderSettings): CodecDecoder;
}
