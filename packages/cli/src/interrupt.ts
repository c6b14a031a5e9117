const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

let windUp: (() => void) | undefined;
let hasBeenSignalled = false;

/** Makes the signals that end a process leave no unfinished file behind. */
export function handleSignals(): void {
  for (const signal of SIGNALS) {
    process.on(signal, function end() {
      const isFirst = !hasBeenSignalled;
      hasBeenSignalled = true;
      if (windUp && isFirst) return windUp();
      // Exit listeners remove unfinished files. The last one dies by the signal, as shells expect.
      process.off(signal, end);
      process.once('exit', () => process.kill(process.pid, signal));
      process.exit();
    });
  }
}

/** Ends the process, unless the command has something to keep and can wind itself up. */
export function endEarly(): void {
  if (windUp) windUp();
  else process.exit();
}

/**
 * For a command that runs until it is told to stop: the next such signal calls `handler` and leaves
 * the command to finish. The one after that ends the process. Returns what undoes this.
 */
export function onInterrupt(handler: () => void): () => void {
  windUp = handler;
  return () => (windUp = undefined);
}
