import type { Channel } from '@voiceband/core';
import { portOf, SAMPLES_PER_MS } from '@voiceband/core/firmware';
import type { FaxExtractEvent, FaxExtractor } from '@voiceband/fax';
import type { Detector, RunningDetector } from '../detector';
import { EchoFilter } from './fax-echoes';
import { detailsOf, type FaxEvent } from './fax-events';
import { LOOK_MS, V21Prefilter } from './v21-prefilter';

type Reader = typeof import('./fax-reader');

/** A preamble and its first frame are over by then, so that what is not a fax is soon let go. */
const TRIAL_MS = 5000;
/** How long the extractor takes to notice a preamble. */
const NOTICE_MS = 200;
/** The most audio that waits for the modems to load. */
const MOST_WAITING_MS = 60_000;

const echoFilters = new WeakMap<object, EchoFilter>();
let reader: Reader | undefined;
let loading: Promise<void> | undefined;

function loadReader(): void {
  if (reader || loading) return;
  loading = import('./fax-reader').then((loaded) => {
    [reader, loading] = [loaded, undefined];
  });
  // Whoever waits for it gets the failure.
  loading.catch(() => {});
}

/** A stretch of one channel that may be a fax call. */
class Attempt {
  /** When its audio begins, and when the preamble that led to it did. */
  readonly #originMs: number;
  readonly #preambleMs: number;
  readonly #report: (event: FaxEvent) => void;
  readonly #waiting: Int16Array[] = [];
  #extractor: FaxExtractor | undefined;
  #heardMs = 0;

  constructor(originMs: number, preambleMs: number, report: (event: FaxEvent) => void) {
    this.#originMs = originMs;
    this.#preambleMs = preambleMs;
    this.#report = report;
    loadReader();
  }

  get openSinceMs(): number {
    const extractor = this.#extractor;
    const sinceMs = extractor
      ? Math.min(extractor.openSinceMs ?? Infinity, this.#heardMs - NOTICE_MS)
      : 0;
    return sinceMs < NOTICE_MS ? this.#preambleMs : this.#originMs + sinceMs;
  }

  get isOver(): boolean {
    const extractor = this.#extractor;
    if (!extractor) return this.#heardMs > MOST_WAITING_MS;
    return this.#heardMs > TRIAL_MS && !extractor.isInCall && extractor.openSinceMs === undefined;
  }

  write(samples: Int16Array): void {
    this.#heardMs += samples.length / SAMPLES_PER_MS;
    this.#waiting.push(samples);
    this.#catchUp();
  }

  end(): void {
    this.#catchUp();
    this.#pass(this.#extractor?.end() ?? []);
  }

  #catchUp(): void {
    if (!reader) return;
    const extractor = (this.#extractor ??= new reader.FaxExtractor());
    for (const samples of this.#waiting.splice(0)) this.#pass(extractor.write([samples]));
  }

  #pass(events: readonly FaxExtractEvent[]): void {
    for (const each of events) {
      const event = reader?.faxEventOf(each, this.#originMs);
      if (!event) continue;
      // The extractor has missed the start of the first preamble.
      const missedMs = each.startMs < NOTICE_MS ? event.startMs - this.#preambleMs : 0;
      const { startMs, durationMs } = event;
      this.#report({ ...event, startMs: startMs - missedMs, durationMs: durationMs + missedMs });
    }
  }
}

function listen(channel: Channel, report: (event: FaxEvent) => void): RunningDetector {
  const call = 'faxDetector';
  const port = portOf(channel, call);
  const { host, scope } = port;
  const input = port.input(call);
  const prefilter = new V21Prefilter();
  const echoes = echoFilters.get(host) ?? new EchoFilter();
  echoFilters.set(host, echoes);
  const hold = (event: FaxEvent): void => echoes.add(event, report, host.timeMs);
  let attempt: Attempt | undefined;
  let nextLookMs = 0;

  function beforeEnd(): void {
    attempt?.end();
    attempt = undefined;
  }
  function end(): void {
    beforeEnd();
    echoes.release(report, Infinity);
  }
  function run(): void {
    const start = input.readAudio() >> 1;
    const timeMs = host.timeMs - input.delayMs;
    if (!attempt && timeMs >= nextLookMs) {
      nextLookMs = timeMs + LOOK_MS;
      if (prefilter.look(host.memory.i16, start, timeMs))
        attempt = new Attempt(timeMs, prefilter.sinceMs ?? timeMs, hold);
    }
    if (!attempt) return;
    attempt.write(host.memory.i16.slice(start, start + input.length));
    echoes.release(report, host.timeMs);
    if (!attempt.isOver) return;
    end();
    prefilter.sinceMs = undefined;
  }
  scope.addTask({ inputs: [input], run, owner: channel });
  const openSinceMs = (): number | undefined =>
    attempt ? Math.min(attempt.openSinceMs, echoes.openSinceMs(report)) : prefilter.sinceMs;
  return { openSinceMs, beforeEnd, end };
}

/** Each channel is read alone: the sender's holds the settings and the pages. */
export const faxDetector: Detector<FaxEvent> = {
  subject: 'fax',
  firmware: [],
  noticeMs: LOOK_MS,
  tailMs: 0,
  loading: () => loading,
  listen,
  describe: (event) => detailsOf(event)?.text ?? event.type,
};
