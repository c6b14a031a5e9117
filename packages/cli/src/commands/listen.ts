import { setTimeout as sleep } from 'node:timers/promises';
import { type Module, openModule } from '@voiceband/core';
import { formatUdpAddress } from '@voiceband/core/node';
import { createVmpRx, vmpFirmware, type VmpRx, type VmpRxOptions } from '@voiceband/vmp';
import type { Command } from 'commander';
import { addExamples, integerFrom } from '../define';
import { onInterrupt } from '../interrupt';
import { networkError, resolveAddress } from '../network';
import { addRtpFlags, type RtpFlags, streamOf } from '../rtp-options';
import { complain, print } from '../terminal/output';
import { DELAY_MS, followAudio, followEvents, JITTER, ssrcText } from '../timeline/hear-rtp';
import { hearers, ONE_CHANNEL_NOTICE_MS } from '../timeline/hearers';
import { jsonReport, type Report, textReport } from '../timeline/report';
import { type Entry, shifted, Timeline } from '../timeline/timeline';
import { Recorder } from './listen-recorder';

interface Flags extends RtpFlags {
  json?: boolean;
  record?: string;
  durationMs?: number;
  idleMs?: number;
}

const TICK_MS = 10;
/** A longer stall, as when the process was suspended, is not made up for. */
const LONGEST_TICK_MS = 5000;
const YEAR_MS = 365 * 24 * 3_600_000;

/**
 * Runs a receiver by the wall clock from its first packet on. The module's clock is the manual one,
 * so that at the end the hearers get their seconds of closing silence at once.
 */
class Listener {
  readonly #module: Module;
  readonly #rx: VmpRx;
  readonly #report: Report;
  readonly #recorder: Recorder | undefined;
  readonly #timeline: Timeline;
  readonly #failures: unknown[] = [];
  #packets = 0;
  /** When the last packet came, and when it starts to play, on the module's clock. */
  #lastPacket = { cameMs: 0, playsMs: 0 };

  constructor(module: Module, rx: VmpRx, report: Report, recorder?: Recorder) {
    this.#module = module.on('error', (error) => this.#failures.push(error));
    this.#rx = rx;
    this.#report = report;
    this.#recorder = recorder;
    this.#timeline = new Timeline(module, hearers);
    const place = { channel: 0, origin: {} };
    followEvents(this.#timeline, rx, place);
    followAudio(this.#timeline, rx, place);
    rx.on('new-ssrc', (sender) => {
      const [ssrc, from] = [ssrcText(sender.ssrc), formatUdpAddress(sender)];
      place.origin = { ssrc, from };
      complain(`receiving SSRC ${ssrc} from ${from}`);
    });
    const unknownTypes = new Set<number>();
    rx.on('unhandled-payload', ({ payloadType }) => {
      if (unknownTypes.has(payloadType)) return;
      unknownTypes.add(payloadType);
      complain(`warning: cannot decode payload type ${payloadType}; see --codec and --event-type`);
    });
  }

  async run(isOver: () => boolean, idleMs: number): Promise<void> {
    const module = this.#module;
    await print(this.#report.opening());
    for (let tickedAt = performance.now(); !isOver() && this.#failures.length === 0;) {
      await sleep(TICK_MS);
      const passedMs = Math.min(performance.now() - tickedAt, LONGEST_TICK_MS);
      tickedAt = performance.now();
      const hadBegun = this.#packets > 0;
      this.#notePackets();
      if (hadBegun) await this.#advance(passedMs);
      if (module.timeMs - this.#lastPacket.cameMs > Math.max(idleMs, passedMs + module.epochMs))
        break;
    }
    await this.#finish();
  }

  #notePackets(): void {
    const { packets, delayMs } = this.#rx.counters();
    const { timeMs } = this.#module;
    if (packets > this.#packets) this.#lastPacket = { cameMs: timeMs, playsMs: timeMs + delayMs };
    this.#packets = packets;
  }

  async #advance(ms: number): Promise<void> {
    const isLive = this.#packets > 0 && this.#module.timeMs <= this.#lastPacket.playsMs;
    this.#module.advance(ms);
    await this.#recorder?.write(isLive);
    await this.#print(this.#timeline.takeSettled(ONE_CHANNEL_NOTICE_MS));
  }

  async #finish(): Promise<void> {
    const module = this.#module;
    this.#notePackets();
    const heardMs = module.timeMs;
    let hasStopped = false;
    const isPlaying = (): boolean => !hasStopped;
    this.#rx.once('stopped', () => (hasStopped = true)).stop();
    while (isPlaying()) await this.#advance(module.epochMs);
    await this.#recorder?.finish();
    module.advance(this.#timeline.tailMs + module.epochMs);
    await this.#print(this.#timeline.takeRest());
    await print(this.#report.closing(heardMs));
    if (this.#packets === 0) complain('warning: no RTP packet came');
    if (this.#failures.length > 0) throw this.#failures[0];
  }

  #print(entries: readonly Entry[]): Promise<void> {
    return print(shifted(entries, -DELAY_MS).map((entry) => this.#report.line(entry)));
  }
}

async function bind(module: Module, options: VmpRxOptions): Promise<VmpRx> {
  try {
    const rx = createVmpRx(module, options);
    await rx.ready;
    return rx;
  } catch (error) {
    if (options.muxRtcp) throw networkError(error);
    // It may be only the RTCP port that cannot be had, and listening can do without.
    return bind(module, { ...options, muxRtcp: true });
  }
}

async function listen(flags: Flags): Promise<void> {
  const rtp = await resolveAddress(flags.rtp);
  const { json, record, durationMs = Infinity, idleMs = Infinity } = flags;
  const { codec, sampleRate, firmware } = await streamOf(flags);
  const module = openModule({ firmware: [vmpFirmware, firmware], clock: 'manual' });
  let isInterrupted = false;
  const restoreSignals = onInterrupt(() => (isInterrupted = true));
  let recorder: Recorder | undefined;
  try {
    const codecs = [{ codec: 'telephone-event', payloadType: flags.eventType } as const, codec];
    const rx = await bind(module, { ...rtp, sampleRate, codecs, jitter: JITTER });
    if (record !== undefined) recorder = await Recorder.open(record, module, rx.datafeed, DELAY_MS);
    const { address, rtpPort } = await rx.ready;
    const to = formatUdpAddress({ address, port: rtpPort });
    const title = `${to}: RTP`;
    const report = json ? jsonReport({ to }) : textReport({ title, hearers, namesChannels: false });
    const listener = new Listener(module, rx, report, recorder);
    const endsAt = performance.now() + durationMs;
    complain(`listening on ${to}`);
    await listener.run(() => isInterrupted || performance.now() >= endsAt, idleMs);
  } finally {
    restoreSignals();
    module.close();
    await recorder?.abort();
  }
}

export function define(command: Command): void {
  command.description('Print a timeline of what is heard on an RTP stream, until Ctrl-C.');
  const help = {
    rtp: 'where to listen; port 0 takes a free one',
    codec: 'a codec to expect, besides PCMU and PCMA',
  };
  addRtpFlags(command, help, 0)
    .option('--json', 'print one JSON object for each event')
    .option('--record <file>', 'also write the audio; the ending picks the format')
    .option('--duration-ms <ms>', 'stop after listening this long', integerFrom(1, YEAR_MS))
    .option('--idle-ms <ms>', 'stop once the stream has paused this long', integerFrom(1, YEAR_MS))
    .action(listen);
  addExamples(command, [
    'listen --rtp 127.0.0.1:5004',
    'listen --rtp 0.0.0.0:5004 --json --record call.wav --idle-ms 2000',
  ]);
}
