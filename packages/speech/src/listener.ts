import { type Channel, dbm0ToPeak } from '@voiceband/core';
import {
  type Input,
  option,
  parseOptions,
  portOf,
  Resource,
  SAMPLES_PER_MS,
} from '@voiceband/core/firmware';
import * as z from 'zod';
import { speech } from './firmware';
import { FRAME_SAMPLES, SpeechModel } from './model';
import { StretchTracker } from './stretch-tracker';

/** Options of {@link listenForSpeech}. */
export interface SpeechOptions {
  /** The pause that ends a stretch of speech, from 50 to 60,000. Defaults to 500. */
  pauseMs?: number;
  /** A voice whose loudest 10 ms stay below this level is ignored. From −90 to 0; defaults to −48. */
  minLevelDbm0?: number;
  /** Stops the listening. */
  signal?: AbortSignal;
}

/** The start of a stretch of speech. */
export interface SpeechStart {
  /** The media time at which the first word began. */
  startMs: number;
}

/** A whole stretch of speech. */
export interface SpeechEnd extends SpeechStart {
  /** The time to the end of the last word, without the pause after it. */
  durationMs: number;
  /** The mean level over that time. */
  levelDbm0: number;
}

/** The events of a {@link SpeechListener}. They come by turns, and are never queued. */
export interface SpeechEvents {
  /** Somebody has begun to talk. It comes during the first word. */
  'speech-start': SpeechStart;
  /** They have paused for `pauseMs`. It comes about 50 ms after that. */
  'speech-end': SpeechEnd;
}

const CALL = 'listenForSpeech';

const optionsSchema = z.strictObject({
  pauseMs: option.number(50, 60_000).default(500),
  minLevelDbm0: option.number(-90, 0).default(-48),
  signal: option.signal(),
});

/** Speech detection on a channel's input. */
export class SpeechListener extends Resource<SpeechEvents> {
  readonly #input: Input;
  readonly #model: SpeechModel;
  readonly #state: number;
  readonly #tracker: StretchTracker;
  /** The media time of the first sample. */
  readonly #originMs: number;
  /** The samples that wait for the rest of their frame. */
  #heldSamples = 0;

  /** Use {@link listenForSpeech}. */
  constructor(channel: Channel, options: SpeechOptions = {}) {
    const port = portOf(channel, CALL);
    port.host.require(speech, CALL);
    const input = port.input(CALL);
    const { pauseMs, minLevelDbm0, signal } = parseOptions(CALL, optionsSchema, options);
    signal?.throwIfAborted();

    super(port.scope, ['speech-start', 'speech-end']);
    this.#input = input;
    this.#originMs = this.host.timeMs;
    try {
      this.#model = this.scope.share(speech, () => new SpeechModel(this.host.memory));
      this.#state = this.scope.alloc(this.#model.stateBytes);
    } catch (error) {
      this.close();
      throw error;
    }
    let startMs = 0;
    this.#tracker = new StretchTracker(pauseMs, dbm0ToPeak(minLevelDbm0) ** 2 / 2, {
      started: (fromMs) => this.emit('speech-start', { startMs: (startMs = this.#toMs(fromMs)) }),
      ended: (fromMs, toMs, level) => {
        const levelDbm0 = Math.round(10 * level) / 10;
        this.emit('speech-end', { startMs, durationMs: toMs - fromMs, levelDbm0 });
      },
    });
    this.closeOnAbort(signal);
    this.scope.addTask({ inputs: [input], run: this.#run, owner: this });
  }

  /** Whether a stretch of speech is open: from `speech-start` until `speech-end` or closing. */
  get speaking(): boolean {
    return this.openSinceMs !== undefined;
  }

  /** The `startMs` of the open stretch, if there is one. */
  get openSinceMs(): number | undefined {
    const sinceMs = this.#tracker.openSinceMs;
    return sinceMs === undefined || this.closed ? undefined : this.#toMs(sinceMs);
  }

  /** How long the open stretch has paused so far. It is 0 while the voice goes on, or none is open. */
  get silentMs(): number {
    const { silentMs } = this.#tracker;
    return this.closed || silentMs === 0 ? 0 : silentMs + this.#heldSamples / SAMPLES_PER_MS;
  }

  /** Ends an open stretch now, with its `speech-end`, as at the end of a file. Listening goes on. */
  flush(): void {
    if (!this.closed) this.#tracker.flush();
  }

  #run(): void {
    const model = this.#model;
    let from = this.#input.readAudio();
    const { u8, f32 } = this.host.memory;
    for (let left = this.#input.length; left > 0;) {
      const count = Math.min(left, FRAME_SAMPLES - this.#heldSamples);
      u8.copyWithin(model.frameOf(this.#state) + 2 * this.#heldSamples, from, from + 2 * count);
      from += 2 * count;
      left -= count;
      this.#heldSamples = (this.#heldSamples + count) % FRAME_SAMPLES;
      if (this.#heldSamples > 0) return;

      model.score(this.#state);
      this.#tracker.addStep((f32[model.powersIndex] + f32[model.powersIndex + 1]) / 2);
      this.#tracker.addStep((f32[model.powersIndex + 2] + f32[model.powersIndex + 3]) / 2);
      this.#tracker.update(f32, model.scoresIndex);
    }
  }

  #toMs(heardMs: number): number {
    return Math.max(0, this.#originMs + heardMs - this.#input.delayMs);
  }
}

/**
 * Starts to listen for speech on a channel's input. It does not reserve the input, so any number
 * of listeners may run beside other detectors and a recording. Counterpart of the grunt detection
 * of `sm_listen_for`.
 *
 * Audio at any rate is heard at 8 kHz. Times are in steps of 10 ms, and gaps under about 170 ms are
 * seldom heard as pauses.
 *
 * Every 20 ms, a recurrent network of 46,000 weights is given the spectrum's outline, its height
 * above the noise, and how its harmonics move. It scores each 10 ms of the last 320 ms, so a quick
 * guess starts a stretch and hindsight sets its times. It takes 2 KB of kernel memory for each
 * listener, and 120 KB for the module.
 */
export function listenForSpeech(channel: Channel, options?: SpeechOptions): SpeechListener {
  return new SpeechListener(channel, options);
}
