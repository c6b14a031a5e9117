import type {
  DetectedTone,
  Scope,
  ToneDetectionService,
  ToneDetector,
  ToneObserver,
} from '@voiceband/core';
import { Tap } from '../chain/conversion';
import { LINE_RATE, type Signal, type Stage } from '../chain/stage';

/** What a tone detector listens for. */
export type ToneTarget = Parameters<ToneDetectionService['createDetector']>[2];

/** A tone that a path has found, or the silence between two. */
export interface PathTone<Status extends string> {
  /** `ongoing-tone` when it is recognised and once a second from then on, and `end-tone` after it. */
  readonly status: Status;
  /** 1 + the tone's place in its set, or 0 for silence. */
  readonly id: number;
  /** The key, for DTMF. */
  readonly digit?: string;
  /** When it began at the detector, in the module's time. */
  readonly startMs: number;
  /** Its length so far, or in all. */
  readonly durationMs: number;
}

/** What a path reports while it runs. */
export type PathReport = PathTone<'ongoing-tone'> | PathTone<'end-tone'>;

export interface ToneReporting {
  readonly service: ToneDetectionService;
  readonly target: ToneTarget;
  reportSilence: boolean;
  readonly report: (report: PathReport) => void;
}

/** In the order of set 0. */
const KEYS = '147*2580369#ABCD';
const REPEAT_MS = 1000;
const SAMPLES_PER_MS = LINE_RATE / 1000;

export const isSameTarget = (one: ToneTarget, other: ToneTarget): boolean =>
  JSON.stringify(one) === JSON.stringify(other);

/** The DTMF receiver stands in for set 0 unless a set or another duration is asked for. */
export function toneTarget(
  toneSetId: number | undefined,
  minDuration: 'none' | '40ms' | '64ms',
): ToneTarget {
  if (toneSetId === undefined && minDuration === '40ms') return 'digits';
  return { toneSetId: toneSetId ?? 0, minDuration };
}

export const isKeypad = (target: ToneTarget): boolean =>
  target === 'digits' || target.toneSetId === 0;

/** Reports tones, and leaves the signal as it is. */
export class ToneReportStage implements Stage, ToneObserver {
  readonly latencyMs = 0;
  readonly settings: ToneReporting;
  readonly #tap: Tap;
  readonly #detector: ToneDetector;
  /** The module's time at the detector's first sample. */
  #originMs = 0;
  #heardMs = 0;
  #open: { id: number; startMs: number; reportedMs: number } | undefined = undefined;
  #finished = false;
  readonly #scope: Scope;

  constructor(scope: Scope, sampleRate: number, settings: ToneReporting) {
    this.settings = settings;
    this.#scope = scope;
    this.#tap = new Tap(scope, sampleRate, LINE_RATE);
    this.#detector = settings.service.createDetector(
      scope,
      'path.toneDetect',
      settings.target,
      this,
    );
    scope.onClose(() => this.finish());
  }

  process({ pointer, length }: Signal): void {
    const { timeMs, epochMs } = this.#scope.host;
    const tap = this.#tap;
    if (this.#heardMs === 0) this.#originMs = timeMs - tap.latencyMs;
    this.#heardMs += epochMs;
    tap.hear(pointer, length);
    this.#detector.hear(tap.pointer, tap.length);
    const open = this.#open;
    if (open && this.#heardMs - open.reportedMs >= REPEAT_MS) {
      open.reportedMs = this.#heardMs;
      this.#report('ongoing-tone', this.#heardMs);
    }
  }

  started({ code, startSample }: DetectedTone): void {
    this.#turnTo(code, startSample / SAMPLES_PER_MS);
  }

  ended(_: DetectedTone, endSample: number): void {
    this.#turnTo(this.settings.reportSilence ? 0 : undefined, endSample / SAMPLES_PER_MS);
  }

  /** Ends what is in progress, and reports no more. */
  finish(): void {
    this.#turnTo(undefined, this.#heardMs);
    this.#finished = true;
  }

  #turnTo(id: number | undefined, atMs: number): void {
    this.#report('end-tone', atMs);
    this.#open = id === undefined ? undefined : { id, startMs: atMs, reportedMs: this.#heardMs };
    this.#report('ongoing-tone', this.#heardMs);
  }

  #report(status: PathReport['status'], untilMs: number): void {
    if (!this.#open || this.#finished) return;
    const { id, startMs } = this.#open;
    this.settings.report({
      status,
      id,
      ...(id > 0 && isKeypad(this.settings.target) && { digit: KEYS[id - 1] }),
      startMs: Math.max(0, this.#originMs + startMs),
      durationMs: Math.max(0, untilMs - startMs),
    });
  }
}
