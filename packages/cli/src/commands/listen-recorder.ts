import { type AudioFileWriter, createAudioFile } from '@voiceband/audio/node';
import { createSink, type Datafeed, type Module, type Sink } from '@voiceband/core';
import { STANDARD_STREAM } from '../audio-options';
import { formatOf } from '../audio-output';
import { fileError, usageError } from '../errors';

/** Writes a stream to a file, from its first packet to its last. */
export class Recorder {
  readonly #file: string;
  readonly #writer: AudioFileWriter;
  readonly #sink: Sink;
  /** What is still to be dropped of the silence before the first packet plays. */
  #leadSamples: number;
  /** Silence since the last packet, which is written only if another comes. */
  #pauseSamples = 0;

  private constructor(file: string, writer: AudioFileWriter, sink: Sink, leadMs: number) {
    this.#file = file;
    this.#writer = writer;
    this.#sink = sink;
    this.#leadSamples = Math.round((leadMs * sink.sampleRate) / 1000);
  }

  /** Opens the file, whose ending picks its format, and drops the datafeed's first `leadMs`. */
  static async open(
    file: string,
    module: Module,
    feed: Datafeed,
    leadMs: number,
  ): Promise<Recorder> {
    if (file === STANDARD_STREAM || file === '') {
      throw usageError(
        '--record needs the name of a file, since the timeline is on standard output',
      );
    }
    const format = await formatOf(file);
    const sampleRate = format.sampleRate ?? feed.sampleRate;
    const sink = createSink(module, { sampleRate });
    sink.connect(feed);
    const options = { sampleRate, formats: [format] };
    const writer = await createAudioFile(file, options).catch((error: unknown) => {
      throw fileError(file, error);
    });
    return new Recorder(file, writer, sink, leadMs);
  }

  /** Writes what has been played. Unless `isLive`, silence at its end is held back. */
  async write(isLive: boolean): Promise<void> {
    this.#leadSamples -= this.#sink.read(this.#leadSamples).length;
    const samples = this.#sink.read();
    const end = isLive ? samples.length : samples.findLastIndex((sample) => sample !== 0) + 1;
    if (end > 0) {
      while (this.#pauseSamples > 0) {
        const silence = new Int16Array(Math.min(this.#pauseSamples, 65_536));
        this.#pauseSamples -= silence.length;
        await this.#guard(this.#writer.write([silence]));
      }
      await this.#guard(this.#writer.write([samples.subarray(0, end)]));
    }
    this.#pauseSamples += samples.length - end;
  }

  finish(): Promise<void> {
    return this.#guard(this.#writer.finish());
  }

  abort(): Promise<void> {
    return this.#writer.abort();
  }

  #guard(step: Promise<void>): Promise<void> {
    return step.catch((error: unknown) => {
      throw fileError(this.#file, error);
    });
  }
}
