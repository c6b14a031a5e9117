/** The rate and the channels of some audio. */
export interface AudioShape {
  /** Samples a second on each channel, from 1000 to 768000. */
  readonly sampleRate: number;
  /** From 1 to 1024. */
  readonly channelCount: number;
}

/** How samples are stored in a file that is written: 16-bit PCM, or either law of G.711. */
export type SampleEncoding = 'pcm16' | 'ulaw' | 'alaw';

/** What a format's `decode` found. */
export interface DecodedAudio extends AudioShape {
  /** For people, such as `WAV, 24-bit PCM`. */
  readonly description: string;
  /** The samples on each channel, if that is known before they are read. */
  readonly lengthFrames?: number;
  /** The audio. Each block has one new array for each channel, all of one length. */
  readonly blocks: AsyncIterable<Int16Array[]>;
}

/** Turns samples into the bytes of a file: the header, each `write`, and then `finish`. */
export interface AudioEncoder {
  /**
   * The bytes that start a file with this many samples on each channel. With no length it suits a
   * stream; ask again just before `finish` to get the header that can replace it.
   */
  header(lengthFrames?: number): Uint8Array;
  /** The bytes for a block, which has one array for each channel, all of one length. */
  write(block: readonly Int16Array[]): Uint8Array;
  /** The bytes that end the file, often none. */
  finish(): Uint8Array;
}

/** A file format. Pass your own in `formats`, where it is tried before the built-in ones. */
export interface AudioFormat {
  /** Its name for the `format` option, such as `amr`. */
  readonly name: string;
  /** Its endings, in lower case with the dot. */
  readonly endings: readonly string[];
  /** Set if it holds no other rate. */
  readonly sampleRate?: number;
  /** Set if it holds no other number of channels. */
  readonly channelCount?: number;
  /** Whether a file that starts with these 64 bytes has this format. Without it, the ending decides. */
  sniff?(head: Uint8Array): boolean;
  /** Reads a file from its first byte. */
  decode?(
    bytes: AsyncIterable<Uint8Array>,
    onWarning: (message: string) => void,
  ): DecodedAudio | Promise<DecodedAudio>;
  /** Starts a file. `encoding` is set only if the user chose one; throw if the format lacks it. */
  encode?(options: AudioShape & { readonly encoding?: SampleEncoding }): AudioEncoder;
}
