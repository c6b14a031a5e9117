/** A stall longer than this is not made up for: media time skips it. */
const LONGEST_CATCH_UP_MS = 5000;
/** Catching up gives way to sockets and other timers this often. */
const SLICE_MS = 10;
/** How long the process is held open after the last work, so that its end is heard downstream. */
const LINGER_MS = 200;
/** The weight of each epoch in the running mean of the load. */
const LOAD_SMOOTHING = 0.05;

/** Browsers return a number, which has neither method. */
type Timer = ReturnType<typeof setTimeout> & { ref?: () => void; unref?: () => void };

/** Runs epochs by the wall clock. Each is due at a fixed time from the first, so nothing drifts. */
export class RealtimeClock {
  /** The share of real time that epochs take. */
  load = 0;
  /** Epochs that started a whole epoch or more after they were due. */
  lateEpochs = 0;
  /** Epochs that were given up after a long stall. */
  skippedEpochs = 0;
  readonly #epochMs: number;
  readonly #runEpoch: () => void;
  #dueAt: number;
  #lingerMs = 0;
  #timer: Timer | undefined;
  #stopped = false;

  constructor(epochMs: number, runEpoch: () => void) {
    this.#epochMs = epochMs;
    this.#runEpoch = runEpoch;
    this.#dueAt = performance.now() + epochMs;
    this.#schedule();
  }

  keepAlive(): void {
    if (this.#lingerMs <= 0) {
      // Epochs owed from an idle time must not rush the work that ends it.
      const owed = Math.floor((performance.now() - this.#dueAt) / this.#epochMs);
      if (owed > 0) this.#dueAt += owed * this.#epochMs;
      this.#timer?.ref?.();
    }
    this.#lingerMs = LINGER_MS;
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #schedule(): void {
    if (this.#stopped) return;
    this.#timer = setTimeout(
      () => this.#tick(),
      Math.max(0, Math.ceil(this.#dueAt - performance.now())),
    );
    if (this.#lingerMs <= 0) this.#timer.unref?.();
  }

  #tick(): void {
    const wokenAt = performance.now();
    const skipped = Math.ceil((wokenAt - this.#dueAt - LONGEST_CATCH_UP_MS) / this.#epochMs);
    if (skipped > 0) {
      this.skippedEpochs += skipped;
      this.#dueAt += skipped * this.#epochMs;
    }
    for (let now = wokenAt; now >= this.#dueAt && now - wokenAt < SLICE_MS && !this.#stopped;) {
      const startedAt = now;
      if (now - this.#dueAt >= this.#epochMs) this.lateEpochs++;
      this.#dueAt += this.#epochMs;
      this.#runEpoch();
      this.#lingerMs -= this.#epochMs;
      now = performance.now();
      this.load += LOAD_SMOOTHING * ((now - startedAt) / this.#epochMs - this.load);
    }
    this.#schedule();
  }
}
