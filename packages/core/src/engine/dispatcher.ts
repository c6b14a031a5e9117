/**
 * Calls the application's listeners. During an epoch the calls wait until every task has run, so
 * a listener may start, stop or close anything. One that throws is reported, and the rest go on.
 */
export class Dispatcher {
  readonly #report: (error: unknown) => void;
  readonly #waiting: (() => unknown)[] = [];
  #holding = false;

  constructor(report: (error: unknown) => void) {
    this.#report = report;
  }

  dispatch(callback: () => unknown): void {
    if (this.#holding) this.#waiting.push(callback);
    else this.#call(callback);
  }

  /** Does `work`, then makes the calls that it caused, in order, and then those that they caused. */
  holdDuring(work: () => void): void {
    if (this.#holding) return work();
    this.#holding = true;
    try {
      work();
    } finally {
      for (const callback of this.#waiting) this.#call(callback);
      this.#waiting.length = 0;
      this.#holding = false;
    }
  }

  #call(callback: () => unknown): void {
    try {
      const result = callback();
      if (result instanceof Promise) result.catch(this.#report);
    } catch (error) {
      this.#report(error);
    }
  }
}
