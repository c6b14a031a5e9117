import { dbm0ToPeak } from '@voiceband/core';

const powerOf = (levelDbm0: number): number => dbm0ToPeak(levelDbm0) ** 2 / 2;

/** The noise floor is taken to lie between these, so a steady tone is never a pause. */
const [LOWEST_FLOOR, HIGHEST_FLOOR] = [powerOf(-62), powerOf(-46)];
const SPEECH_OVER_FLOOR = 4;
const FLOOR_RISE_DB_PER_MS = 0.01;
/** The quiet ends of words are still sent. */
const HANGOVER_MS = 200;

/** Tells pauses from sound by their level against the noise floor. */
export class PauseFinder {
  #floor = LOWEST_FLOOR;
  #quietMs = 0;

  isPause(power: number, durationMs: number): boolean {
    const risen = this.#floor * 10 ** ((FLOOR_RISE_DB_PER_MS * durationMs) / 10);
    this.#floor = Math.max(LOWEST_FLOOR, Math.min(power, risen, HIGHEST_FLOOR));
    this.#quietMs = power > SPEECH_OVER_FLOOR * this.#floor ? 0 : this.#quietMs + durationMs;
    return this.#quietMs > HANGOVER_MS;
  }
}
