import type { Host } from '@voiceband/core/firmware';
import { DIGIT_OF_EVENT } from '../rtp/telephone-event';
import type { Press } from './press-tracker';
import type { Reporter, VmpDigitStart } from './reports';

/** A key's tone this near its event is the same press: a gateway's leak before, or a phone's beep after. */
export const LEAD_MS = 150;
export const TRAIL_MS = 250;
/** How long a press in the audio waits for its event. */
const HOLD_MS = 100;
const REMEMBERED = 32;

interface Tone extends Press {
  /** `merged` once an event stands for it, or it for an event. */
  state: 'waiting' | 'reported' | 'merged';
}

function isSame(event: Press, tone: Press): boolean {
  const endOf = (press: Press): number =>
    press.ended ? press.startMs + press.durationMs : Infinity;
  // An event that has lost its end must not claim tones for as long as it stays open.
  const eventEndMs = event.startMs + event.durationMs;
  return (
    event.code === tone.code &&
    tone.startMs <= eventEndMs + TRAIL_MS &&
    endOf(tone) >= event.startMs - LEAD_MS
  );
}

function toTenths(value: number): number {
  return Math.round(10 * value) / 10;
}

function describe(press: Press, source: VmpDigitStart['source']): VmpDigitStart {
  const digit = DIGIT_OF_EVENT[press.code];
  return { digit, source, startMs: press.startMs, levelDbm0: toTenths(press.levelDbm0) };
}

function remember<Item>(list: Item[], item: Item): void {
  if (list.push(item) > REMEMBERED) list.shift();
}

/** Reports each press once, whether it comes as an event, as a tone or as both. */
export class DigitMerger {
  readonly #host: Host;
  readonly #report: Reporter;
  readonly #events: Press[] = [];
  readonly #tones: Tone[] = [];
  /** Events that came after their tone had been reported. */
  readonly #outrun = new WeakSet<Press>();
  #held: Tone[] = [];

  constructor(host: Host, report: Reporter) {
    this.#host = host;
    this.#report = report;
  }

  get isHolding(): boolean {
    return this.#held.length > 0;
  }

  eventStarted(event: Press): void {
    if (event.code >= DIGIT_OF_EVENT.length) return;
    remember(this.#events, event);
    const twin = this.#tones.find((tone) => tone.state !== 'merged' && isSame(event, tone));
    if (!twin) return this.#report({ status: 'digit-start', ...describe(event, 'rfc4733') });
    if (twin.state === 'reported') this.#outrun.add(event);
    twin.state = 'merged';
  }

  eventEnded(event: Press): void {
    const { code, startMs, durationMs, levelDbm0 } = event;
    this.release(Infinity);
    if (code >= DIGIT_OF_EVENT.length) {
      this.#report({ status: 'telephone-event', code, startMs, durationMs, levelDbm0 });
    } else if (!this.#outrun.has(event)) {
      this.#report({ status: 'digit', ...describe(event, 'rfc4733'), durationMs });
    }
  }

  toneStarted(code: number, startMs: number, levelDbm0: number): void {
    const tone: Tone = {
      code,
      startMs,
      levelDbm0,
      durationMs: 0,
      heardAtMs: 0,
      ended: false,
      state: 'waiting',
    };
    remember(this.#tones, tone);
    // While it sounds its end is unknown, so compare it as far as it has surely got.
    const sofar = { ...tone, ended: true, durationMs: this.#host.timeMs - startMs };
    if (this.#events.some((event) => isSame(event, sofar))) tone.state = 'merged';
    else this.#report({ status: 'digit-start', ...describe(tone, 'inband') });
  }

  toneEnded(durationMs: number): void {
    const tone = this.#tones.at(-1);
    if (!tone) return;
    Object.assign(tone, { durationMs, ended: true, heardAtMs: this.#host.timeMs });
    if (this.#events.some((event) => isSame(event, tone))) tone.state = 'merged';
    else this.#held.push(tone);
  }

  /** Reports the tones that have waited long enough by `nowMs`. */
  release(nowMs: number): void {
    while (this.#held.length > 0 && this.#held[0].heardAtMs + HOLD_MS <= nowMs) {
      const [tone] = this.#held.splice(0, 1);
      if (tone.state !== 'waiting') continue;
      tone.state = 'reported';
      this.#report({ status: 'digit', ...describe(tone, 'inband'), durationMs: tone.durationMs });
    }
  }
}
