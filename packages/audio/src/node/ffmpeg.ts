import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ByteReader, chunkSource } from '../byte-reader';
import { accessError, formatError, oneLine } from '../errors';
import type { DecodedAudio } from '../format';
import { cannotDecode, type ForeignFormat } from '../formats/foreign';
import type { Warn } from '../formats/sample-data';
import { readWav } from '../formats/wav-reader';
import { removeScratch, trackScratch } from './scratch';

/**
 * What ffmpeg may take a file for when we do not recognise it. These hold their own audio, unlike
 * playlists, and have signatures, unlike the bare streams that headerless µ-law is mistaken for.
 */
const CONTAINERS =
  'aiff,ape,asf,avi,avr,caf,codec2,dsf,dss,flac,flv,ircam,matroska,mmf,mov,mpc,mpc8,mpeg,mpegts,' +
  'mxf,nistsphere,nut,ogg,oma,pvf,qcp,rm,shn,sox,tak,tta,voc,w64,wv,wve,xwma';
const MOST_LOG_CHARACTERS = 65536;

function argumentsFor(demuxer: string | undefined, url: string): string[] {
  return [
    ...['-nostdin', '-hide_banner', '-nostats', '-loglevel', 'level+info'],
    ...['-protocol_whitelist', url.slice(0, url.indexOf(':'))],
    ...(demuxer ? ['-f', demuxer] : ['-format_whitelist', CONTAINERS]),
    ...[
      '-i',
      url,
      '-map',
      '0:a:0',
      '-map_metadata',
      '-1',
      '-c:a',
      'pcm_s16le',
      '-f',
      'wav',
      'pipe:1',
    ],
  ];
}

/** One run of ffmpeg, which turns the first audio stream of a file into WAV at its own rate. */
export class Ffmpeg {
  readonly #format: ForeignFormat;
  readonly #warn: Warn | undefined;
  #child: ChildProcessWithoutNullStreams | undefined;
  #output: ByteReader | undefined;
  /** Resolves to whether it succeeded. */
  #exited: Promise<boolean> = Promise.resolve(false);
  /** A failure to start it or to feed it, which explains whatever it then says. */
  #failure: Error | undefined;
  #folder: string | undefined;
  #complaint: string | undefined;
  #durationS = 0;
  #decodedS = 0;

  constructor(format: ForeignFormat, warn: Warn | undefined) {
    this.#format = format;
    this.#warn = warn;
  }

  get progress(): number | undefined {
    return this.#durationS > 0 ? Math.min(1, this.#decodedS / this.#durationS) : undefined;
  }

  /** Takes an absolute path, or bytes that no file holds. */
  async decode(input: string | ByteReader): Promise<DecodedAudio> {
    const { name, seeks } = this.#format;
    const source = typeof input !== 'string' && seeks ? await this.#store(input) : input;
    const output = await this.#start(source);
    if ((await output.peek(1)).length === 0) throw await this.#error();
    const wav = (await readWav(output, () => {})) as DecodedAudio;
    if ((await output.peek(1)).length === 0 && (!(await this.#exited) || this.#complaint)) {
      throw await this.#error();
    }
    const description = `${name ?? 'audio'}, through ffmpeg`;
    return { ...wav, description, blocks: this.#blocks(wav, output) };
  }

  async close(): Promise<void> {
    this.#child?.kill('SIGKILL');
    this.#child?.stdin.destroy();
    await this.#output?.close();
    await this.#exited;
    if (this.#folder) removeScratch(this.#folder);
  }

  async #store(bytes: ByteReader): Promise<string> {
    try {
      this.#folder = await mkdtemp(join(tmpdir(), 'voiceband-'));
      trackScratch(this.#folder);
      const path = join(this.#folder, 'input');
      await writeFile(path, bytes.rest());
      return path;
    } catch (error) {
      throw accessError('read', error);
    }
  }

  async #start(source: string | ByteReader): Promise<ByteReader> {
    // Most runs never need ffmpeg, so they do not pay for loading these.
    const { spawn } = await import('node:child_process');
    const { pipeline } = await import('node:stream/promises');
    const url = typeof source === 'string' ? `file:${source}` : 'pipe:0';
    const env = { ...process.env, AV_LOG_FORCE_NOCOLOR: '1' };
    const child = spawn('ffmpeg', argumentsFor(this.#format.demuxer, url), { env });
    this.#child = child;
    this.#exited = new Promise((resolve) => {
      child.on('close', (code) => resolve(code === 0));
      child.on('error', () => {
        this.#failure = cannotDecode(this.#format, 'install it, or convert the file to WAV');
        resolve(false);
      });
    });
    let partLine = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      const lines = (partLine + text).split('\n');
      partLine = (lines.pop() ?? '').slice(0, MOST_LOG_CHARACTERS);
      for (const line of lines) this.#readLog(line.replaceAll(`${url}: `, '').replaceAll(url, ''));
    });
    // ffmpeg may stop reading at any point, and its exit tells whether that was a failure.
    pipeline(this.#feed(source), child.stdin).catch(() => {});
    return (this.#output = new ByteReader(chunkSource('ffmpeg', child.stdout)));
  }

  async *#feed(source: string | ByteReader): AsyncGenerator<Uint8Array> {
    try {
      if (typeof source !== 'string') yield* source.rest();
    } catch (error) {
      if (this.#child?.stdin.writable) this.#failure ??= accessError('read', error);
    }
  }

  #readLog(line: string): void {
    const duration = /^\[info\] {3}Duration: (\d+):(\d+):([\d.]+)/.exec(line);
    if (duration) this.#durationS = 3600 * +duration[1] + 60 * +duration[2] + +duration[3];
    const complaint = /^(?:\[[^\]]*\] )*\[(?:error|fatal)\] (.*\S)/.exec(line)?.[1];
    if (complaint?.includes('matches no streams')) this.#complaint = 'it holds no audio';
    else if (complaint) this.#complaint ??= oneLine(complaint);
  }

  async #error(): Promise<Error> {
    await this.#exited;
    if (this.#failure) return this.#failure;
    const { name } = this.#format;
    if (!name && this.#decodedS === 0) return cannotDecode(this.#format, '');
    const reason = this.#complaint ?? 'it stopped without saying why';
    return formatError(`ffmpeg cannot decode this ${name ?? 'audio'}: ${reason}`);
  }

  async *#blocks(wav: DecodedAudio, output: ByteReader): AsyncGenerator<Int16Array[]> {
    for await (const block of wav.blocks) {
      this.#decodedS += block[0].length / wav.sampleRate;
      yield block;
    }
    const succeeded = await this.#exited;
    if (output.closed) return;
    if (!succeeded || this.#failure) throw await this.#error();
    if (this.#durationS > 0) this.#durationS = this.#decodedS;
    if (this.#complaint) this.#warn?.(`ffmpeg found damage: ${this.#complaint}`);
  }
}
