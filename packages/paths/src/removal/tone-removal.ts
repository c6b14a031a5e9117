import type { DetectedTone, Scope, ToneDetectionService, ToneDetector } from '@voiceband/core';
import { inChild, LINE_RATE, samplesIn, type Signal, type Stage } from '../chain/stage';
import { measuresKernel, type MeasuresKernel } from '../generated/measures';
import { isKeypad, isSameTarget, type ToneTarget } from '../stages/tone-reports';
import { Muter } from './muter';
import { ToneFinder } from './tone-finder';

/** Covers the detector's slowest verdicts, on presses under speech, and the guard before them. */
const DELAY_MS = 120;

// These are in samples at 8 kHz.
const MS = LINE_RATE / 1000;
/** Muted on each side of a tone, since its edges are known only to about 10 ms after a codec. */
const GUARD = 15 * MS;
/** Remnants are sought in windows that overlap by half. */
const [WINDOW, HOP] = [20 * MS, 10 * MS];
/** How long after its last trace a tone may return. The detector takes that for an echo up to 150 ms. */
const ECHO_REACH = 180 * MS;
/** How far from a press its contacts may bounce. */
const BOUNCE_REACH = 40 * MS;
/** The shortest piece of a press that is recognised where the audio begins or breaks off. */
const FRAGMENT = 10 * MS;

/** The share of a window that a remnant must hold: next to the tone, and after a gap. */
const [ADJOINING_SHARE, DETACHED_SHARE] = [0.35, 0.6];
/** The share of a fragment that a bounce must hold. */
const BLIP_SHARE = 0.8;

/** A tone that is being muted, or whose remnants are being sought. */
interface Trace {
  readonly frequenciesHz: readonly number[];
  readonly start: number;
  /** Where it was last found; undefined while the detector still hears it. */
  end: number | undefined;
  /** The next window to examine. */
  next: number;
}

interface Watch {
  readonly target: ToneTarget;
  readonly detector: ToneDetector;
  /** Ends the tone that it is hearing. */
  readonly end: (position: number) => void;
  readonly scope: Scope;
  /** The position at which it is dropped, once another has replaced it. */
  until: number;
}

/**
 * Mutes each tone that the detector finds. The detector is strict, so that speech is left alone;
 * but once a tone is known, any trace of it nearby is muted too: a soft start, ringing or an echo.
 */
export class ToneRemovalStage implements Stage {
  readonly latencyMs: number;
  readonly #scope: Scope;
  readonly #service: ToneDetectionService;
  readonly #sampleRate: number;
  readonly #measures: MeasuresKernel;
  readonly #muter: Muter;
  readonly #finder: ToneFinder;
  /** The newest is first. */
  readonly #watches: Watch[] = [];
  readonly #traces: Trace[] = [];
  /** How long the input has been exactly 0, in its own samples. */
  #zeros = 0;

  constructor(scope: Scope, sampleRate: number, service: ToneDetectionService, target: ToneTarget) {
    this.#scope = scope;
    this.#service = service;
    this.#sampleRate = sampleRate;
    this.#measures = scope.host.memory.kernel(measuresKernel);
    this.#muter = new Muter(scope, sampleRate, DELAY_MS);
    this.#finder = new ToneFinder(scope);
    this.latencyMs = this.#muter.latencyMs;
    this.change(target);
  }

  /** The old detector goes on for a moment, so that a tone across the change is not missed. */
  change(target: ToneTarget): void {
    const old = this.#watches.at(0);
    if (old && isSameTarget(old.target, target)) return;
    const origin = this.#muter.heard;
    let trace: Trace | undefined;
    const end = (position: number): void => {
      if (trace) this.#end(trace, position);
      trace = undefined;
    };
    const [detector, scope] = inChild(this.#scope, (own) =>
      this.#service.createDetector(own, 'path.toneDetect', target, {
        started: (tone) => (trace = this.#beginTone(tone, origin)),
        ended: (_, endSample) => end(origin + Math.round(endSample)),
      }),
    );
    if (old) old.until = origin + DELAY_MS * MS;
    this.#watches.unshift({ target, detector, end, scope, until: Infinity });
  }

  process(signal: Signal): void {
    const [muter, watches, traces] = [this.#muter, this.#watches, this.#traces];
    muter.hold(signal);
    this.#finder.hear(muter.copy);
    for (const { detector } of watches) detector.hear(muter.copy.pointer, muter.copy.length);
    while (watches[watches.length - 1].until <= muter.heard) {
      const retired = watches.pop();
      retired?.end(muter.heard);
      retired?.scope.close();
    }
    if (isKeypad(watches[0].target)) this.#checkEdges(signal);
    for (let n = traces.length - 1; n >= 0; n--) if (!this.#follow(traces[n])) traces.splice(n, 1);
    muter.release(signal);
  }

  #beginTone({ startSample, frequenciesHz }: DetectedTone, origin: number): Trace {
    const start = origin + Math.round(startSample);
    const from = Math.max(start, this.#finder.oldest);
    const length = Math.min(2 * WINDOW, this.#muter.heard - from);
    const isMeasurable = length >= WINDOW;
    return this.#begin(
      isMeasurable ? this.#finder.tune(frequenciesHz, from, length) : frequenciesHz,
      start,
    );
  }

  #begin(frequenciesHz: readonly number[], detectedStart: number): Trace {
    let start = detectedStart;
    const first = Math.min(start, this.#muter.heard - WINDOW);
    for (let at = first; at >= Math.max(this.#finder.oldest, start - BOUNCE_REACH); at -= HOP) {
      if (this.#holds(frequenciesHz, at, start - (at + WINDOW)))
        start = Math.min(start, at + HOP / 2);
    }
    const trace = { frequenciesHz, start, end: undefined, next: 0 };
    this.#traces.push(trace);
    return trace;
  }

  #end(trace: Trace, end: number): void {
    this.#muter.mark(trace.start - GUARD, end + GUARD);
    trace.end = end;
    trace.next = Math.max(end - HOP, this.#finder.oldest);
  }

  /** Marks what is known of a tone by now, and returns whether there may be more. */
  #follow(trace: Trace): boolean {
    const muter = this.#muter;
    if (trace.end === undefined) {
      // Its end is reported late, so no more is marked than is about to leave.
      muter.mark(trace.start - GUARD, muter.due);
      return true;
    }
    for (; trace.next + WINDOW <= muter.heard; trace.next += HOP) {
      if (!this.#holds(trace.frequenciesHz, trace.next, trace.next - trace.end)) continue;
      trace.end = trace.next + WINDOW;
      muter.mark(trace.next - GUARD, trace.end + GUARD);
    }
    return trace.next - trace.end < ECHO_REACH;
  }

  #holds(frequenciesHz: readonly number[], at: number, gap: number): boolean {
    const share = this.#finder.shareOf(frequenciesHz, at, WINDOW);
    // A voice is far more often like one component than like two.
    if (frequenciesHz.length === 1) return share > (gap > 0 ? 0.9 : DETACHED_SHARE);
    if (share > (gap > 0 ? DETACHED_SHARE : ADJOINING_SHARE)) return true;
    const isBlip = (from: number): boolean =>
      this.#finder.shareOf(frequenciesHz, from, FRAGMENT) > BLIP_SHARE;
    return gap < BOUNCE_REACH && (isBlip(at) || isBlip(at + HOP / 2));
  }

  /** Where the audio begins or breaks off, a press may be cut too short for the detector. */
  #checkEdges({ pointer, length }: Signal): void {
    const { heard, copy } = this.#muter;
    const lag = samplesIn(copy.latencyMs, LINE_RATE);
    if (heard === 4 * FRAGMENT) {
      // The second try lies clear of the fade with which a stage comes in.
      if (!this.#checkFragment(lag)) this.#checkFragment(lag + 4 * MS);
    }
    const before = this.#zeros;
    const zeros = this.#measures.trailingZeros(pointer, length);
    const zerosNow = zeros === length ? before + zeros : zeros;
    const enough = samplesIn(copy.latencyMs + 10, this.#sampleRate);
    this.#zeros = Math.min(zerosNow, enough);
    if (zerosNow >= enough && (before < enough || zeros < length)) {
      const silent = Math.round((zerosNow * LINE_RATE) / this.#sampleRate);
      this.#checkFragment(heard + lag - silent - FRAGMENT);
    }
  }

  #checkFragment(at: number): boolean {
    const key = this.#finder.keyIn(at, FRAGMENT);
    if (key) this.#end(this.#begin(key, at), at + FRAGMENT);
    return key !== undefined;
  }
}
