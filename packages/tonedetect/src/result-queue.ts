import type { Recognised } from './results';

export const MOST_QUEUED_RESULTS = 1024;

/** Results that wait to be collected. When it is full it keeps the oldest, and counts the rest in their place. */
export class ResultQueue {
  #results: Recognised[] = [];

  get length(): number {
    return this.#results.length;
  }

  push(result: Recognised): void {
    const last = this.#results.at(-1);
    if (this.#results.length < MOST_QUEUED_RESULTS) this.#results.push(result);
    else if (last?.type === 'overrun') last.lostCount++;
    else this.#results.push({ type: 'overrun', lostCount: 1 });
  }

  shift(): Recognised | undefined {
    return this.#results.shift();
  }

  clear(): void {
    this.#results = [];
  }
}
