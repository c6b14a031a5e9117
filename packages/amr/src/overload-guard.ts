// The encoder's input filter: an 80 Hz high-pass that also halves the signal (3GPP TS 26.090 §5.1).
const B = 1899 / 4096;
const [A1, A2] = [7807 / 4096, -3733 / 4096];
/** Full scale, less room for the codec's rounding. */
const CEILING = 32_000;

/**
 * opencore lets that filter wrap, and it then oscillates for good, so that a moment of heavily
 * clipped sound would spoil the rest of a call. This follows the filter, and pulls in just those
 * samples that would overflow it.
 */
export class OverloadGuard {
  /** The last two inputs, and the last two outputs. */
  readonly #state = new Float64Array(4);

  limit(samples: Int16Array): void {
    let [x1, x2, y1, y2] = this.#state;
    for (let n = 0; n < samples.length; n++) {
      const rest = B * (x2 - 2 * x1) + A1 * y1 + A2 * y2;
      if (Math.abs(B * samples[n] + rest) > CEILING) {
        const fitting = (Math.sign(B * samples[n] + rest) * CEILING - rest) / B;
        samples[n] = Math.max(-32768, Math.min(32767, fitting));
      }
      x2 = x1;
      x1 = samples[n];
      y2 = y1;
      y1 = B * x1 + rest;
    }
    // In silence the outputs would decay to denormals, which are slow.
    this.#state.set([x1, x2, Math.fround(y1), Math.fround(y2)]);
  }
}
